"""The portfolio tables, and the balance sheet that SimBEL lacks."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from cantonal.inputs.portfolio.columns import COLUMNS
from cantonal.inputs.simbel import contracts, holdings
from cantonal.inputs.simbel.assumptions import convert_assumptions
from cantonal.inputs.simbel.scenarios import convert_scenarios
from cantonal.inputs.simbel.source import Source, numbers, open_source
from cantonal.messages import Warn

_LEFT_OUT = (
    "these defaults of params/projection.yaml stand in for rules that SimBEL states otherwise: crediting.target, "
    "crediting.minimum_margin, crediting.reserve_release, investment.bond_term, investment.turnover, accounting",
    "SimBEL's shocks, credit spreads and reinvestment portfolio are not carried over: a close makes its own",
    "SimBEL names no issuer, equity type or bank rating: the SCR rests on them, so add them to the tables",
)


@dataclass(frozen=True, eq=False)
class Conversion:
    portfolio: dict[str, pd.DataFrame]
    """Its tables, by name."""
    others: dict[str, pd.DataFrame]
    """The life tables and the scenarios, by their paths among the inputs."""
    parameters: dict[str, Any]
    """Keys of params/projection.yaml."""


def _reserves(source: Source, files: Mapping[str, str], year: int | None) -> Iterator[tuple[str, float, int | None]]:
    yield "capitalisation_reserve", source.read(files["RC"], *numbers("rc_init"))["rc_init"].sum(), None
    yield "liquidity_provision", source.read(files["PRE"], *numbers("pre_init"))["pre_init"].sum(), None
    vintages = source.read("parametres/ppb/param_ppb.csv", *numbers("hist_ppb"))["hist_ppb"]
    if year is None:
        source.remark("the vintages of the profit-sharing reserve are added up: --year YEAR, of the latest, keeps them")
        yield "profit_sharing_reserve", vintages.sum(), None
    else:
        yield from (("profit_sharing_reserve", amount, year - age) for age, amount in enumerate(vintages))
    others = source.read(f"{contracts.FOLDER}/autres_reserves.csv", *numbers("pgg_valeur psap_valeur"))
    unmodelled = source.read(f"{contracts.FOLDER}/autres_passifs.csv", *numbers("annee pm_deb"))
    for item, column in (("management_provision", "pgg_valeur"), ("outstanding_claims", "psap_valeur")):
        if amount := others[column].sum():
            yield item, amount, None
    if amount := unmodelled["pm_deb"][unmodelled["annee"] == 1].sum():
        source.remark(f"the unmodelled reserves, {amount:,.2f}, are other_liabilities: no flows")
        yield "other_liabilities", amount, None


def convert_simbel(
    folder: Path, remark: Warn, sexes: Mapping[str, str] | None = None, year: int | None = None
) -> Conversion:
    """The books and their assumptions. `remark` is told of all that is left out, changed or assumed.

    `sexes` gives the sex, M or F, of SimBEL's life tables; `year` is that of the latest profit-sharing vintage.
    """
    source = open_source(folder, remark)
    files = holdings.list_files(source)
    points = contracts.model_points(source, contracts.sexes_by_table(source, sexes or {}))
    points["product"], assumptions = convert_assumptions(source, points)
    bonds = holdings.bonds(source, files)
    assets = holdings.assets(source, files)
    items = list(_reserves(source, files, year))
    owed = points["reserve"].sum() + sum(amount for _, amount, _ in items)
    own_funds = bonds["book_value"].sum() + assets["book_value"].sum() - owed
    remark(f"SimBEL has no own funds: they are set to {own_funds:,.2f}, book assets less book liabilities")
    sheet = pd.DataFrame([("own_funds", own_funds, None), *items], columns=["item", "amount", "year"])
    for text in _LEFT_OUT:
        remark(text)
    tables = {"model_points": points, "bonds": bonds, "assets": assets, "balance_sheet": sheet}
    tables["products"] = pd.DataFrame(assumptions.products)
    if assumptions.lapses:
        tables["lapses"] = pd.concat(assumptions.lapses)
    portfolio = {name: table[[c.name for c in COLUMNS[name] if c.name in table]] for name, table in tables.items()}
    others = {f"mortality/simbel_{count}.csv": table for count, table in enumerate(assumptions.life_tables.values(), 1)}
    if (scenarios := convert_scenarios(source)) is not None:
        others["market/scenarios.csv"] = scenarios
    return Conversion(portfolio, others, assumptions.parameters)
