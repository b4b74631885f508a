"""The portfolio tables, and the balance sheet that SimBEL lacks."""

from collections.abc import Iterator, Mapping
from pathlib import Path

import pandas as pd

from cantonal.inputs.portfolio.columns import COLUMNS
from cantonal.inputs.simbel import contracts, holdings
from cantonal.inputs.simbel.source import Source, numbers, open_source
from cantonal.messages import Warn

_LEFT_OUT = (
    "expenses, lapse tables, loadings on premiums and instalments, the target allocation and the crediting rules are "
    "not carried over: set them in params/projection.yaml",
    "SimBEL's scenarios, life tables, shocks and reinvestment portfolio are not carried over: a close makes its own",
    "SimBEL names no issuer, equity type or bank rating: the SCR rests on them, so add them to the tables",
)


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
    if amount := others.to_numpy().sum() + unmodelled["pm_deb"][unmodelled["annee"] == 1].sum():
        source.remark(f"the PGG, the PSAP and the unmodelled reserves, {amount:,.2f}, are other_liabilities: no flows")
        yield "other_liabilities", amount, None


def convert_simbel(
    folder: Path, remark: Warn, sexes: Mapping[str, str] | None = None, year: int | None = None
) -> dict[str, pd.DataFrame]:
    """The portfolio's tables by name. `remark` is told of all that is left out, changed or assumed.

    `sexes` gives the sex, M or F, of SimBEL's life tables; `year` is that of the latest profit-sharing vintage.
    """
    source = open_source(folder, remark)
    files = holdings.list_files(source)
    points = contracts.model_points(source, contracts.sexes_by_table(source, sexes or {}))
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
    return {name: table[[c.name for c in COLUMNS[name] if c.name in table]] for name, table in tables.items()}
