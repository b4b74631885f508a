"""The templates of the SCR and the MCR. For the whole insurer, ring-fencing is one adjustment."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import pandas as pd

from cantonal.reporting.qrt.cells import Answer, Cell, Content, across, down
from cantonal.reporting.qrt.perimeter import Perimeter
from cantonal.solvency.assessment import REMAINING
from cantonal.tables.solvency import (
    BALANCE_SHEET,
    CHARGES,
    CONCENTRATIONS,
    COUNTERPARTIES,
    GIVEN_LOSSES,
    HOLDINGS,
    LIFE_POINTS,
    LOSSES,
    VOLUMES,
)

_MODULES = {"R0010": "market", "R0020": "default", "R0030": "life", "R0040": "health"}
_MARKET = {
    "R0100": "interest",
    "R0200": "equity",
    "R0300": "property",
    "R0400": "spread",
    "R0500": "concentration",
    "R0600": "currency",
}
_MARKET_SHOCKS = {
    "R0110": "interest_down",
    "R0120": "interest_up",
    "R0210": "equity_type1",
    "R0250": "equity_type2",
    "R0300": "property",
    "R0410": "spread",
    "R0412": "spread",
    "R0610": "currency_up",
    "R0620": "currency_down",
}
_EQUITIES = {
    "R0221": ["1"],
    "R0230": ["strategic"],
    "R0231": ["long_term"],
    "R0261": ["2", "infrastructure", "infrastructure_corporate"],
}
_LIFE = {
    "R0100": "mortality",
    "R0200": "longevity",
    "R0300": "disability",
    "R0400": "lapse",
    "R0500": "expense",
    "R0600": "revision",
    "R0700": "catastrophe",
}
_LAPSES = {"R0410": "lapse_up", "R0420": "lapse_down", "R0430": "lapse_mass"}
_OPERATIONAL = {
    "R0100": "provisions",
    "R0110": "unit_linked_provisions",
    "R0130": "on_provisions",
    "R0200": "premiums",
    "R0230": "previous_premiums",
    "R0260": "on_premiums",
    "R0300": "basic",
    "R0310": "cap",
    "R0320": "capped",
    "R0330": "unit_linked_expenses",
}
_LARGEST_NAMES = 10
_FULL_RECALCULATION = Answer(1, "Full recalculation", "Recalcul complet")
_NO_ADJUSTMENT = Answer(4, "No adjustment", "Pas d'ajustement")
_NOT_SIMPLIFIED = Answer(2, "Simplifications not used", "Pas de simplification")
_NONE_OF_THE_LIST = replace(_NOT_SIMPLIFIED, number=9)
_BY_GROUPS = Answer(2, "Simplification of Article 95a", "Simplification de l'article 95 bis")


def _charges(perimeter: Perimeter) -> pd.DataFrame:
    return perimeter.read(CHARGES).set_index("risk")


def _module(charges: pd.Series, parts: Mapping[str, str], total: str, rows: tuple[str, str]) -> dict[str, float]:
    """The parts, then their diversification and their total in `rows`."""
    values = {row: charges[risk] for row, risk in parts.items()}
    return values | {rows[0]: charges[total] - sum(values.values()), rows[1]: charges[total]}


def _ring_fencing(whole: Perimeter) -> Iterator[Cell]:
    """The adjustment is shared among the modules as their net charges are."""
    adjustment = whole.figures["ring_fencing_adjustment"]
    yield from down("C0100", {"R0120": adjustment, "R0450": _FULL_RECALCULATION if whole.parts else _NO_ADJUSTMENT})
    if whole.parts:
        notional = {part.name: part.figures["scr"] for part in whole.parts}
        remaining = notional.pop(REMAINING, 0.0)
        yield from down("C0100", {"R0410": remaining, "R0420": sum(notional.values())})
        net = _charges(whole)["net"][list(_MODULES.values())]
        shares = net / net.sum() if net.sum() > 0 else net + 1 / len(net)
        yield from down("C0050", {row: adjustment * shares[name] for row, name in _MODULES.items()})


def capital_requirement(perimeter: Perimeter) -> Iterator[Cell]:
    """S.25.01."""
    charges = _charges(perimeter)
    figures = perimeter.figures
    for basis, column in (("net", "C0030"), ("gross", "C0040")):
        rows = _module(charges[basis], _MODULES, "bscr", ("R0060", "R0100"))
        yield from down(column, rows | {"R0050": 0.0, "R0070": 0.0})
    steps = {
        "R0130": figures["operational"],
        "R0140": figures["provisions_adjustment"],
        "R0150": figures["tax_adjustment"],
        "R0200": figures["scr"],
        "R0210": 0.0,
        "R0220": figures["scr"],
        "R0460": max(0.0, figures["fdb"]),
    }
    yield from down("C0100", steps)
    by_reversal = figures["tax_adjustment_by_reversal"]
    taxes = {"R0640": steps["R0150"], "R0650": by_reversal, "R0660": steps["R0150"] - by_reversal}
    yield from down("C0130", taxes | {"R0690": figures["largest_tax_adjustment"]})
    yield "R0590", "C0109", Answer(1, "Yes", "Oui")
    sheet = perimeter.read(BALANCE_SHEET).groupby("item")["solvency"].sum()
    assets = sheet["deferred_tax_assets"]
    yield from down("C0110", {"R0600": assets, "R0610": 0.0, "R0620": assets})
    yield "R0630", "C0110", sheet["deferred_tax_liabilities"]
    if perimeter.is_whole:
        yield from _ring_fencing(perimeter)


def _changes(perimeter: Perimeter) -> pd.DataFrame:
    """By shock: the change in the `assets`, and in the liabilities `net` and `gross` of the change in the FDB.

    The charge given for business that is valued elsewhere is a rise in its liabilities.
    """
    losses = perimeter.read(LOSSES)
    sums = losses.groupby(losses["shock"].str.replace(r":.*", "", regex=True)).sum(numeric_only=True)
    net = sums["best_estimate_change"]
    changes = pd.DataFrame({"assets": sums["assets_change"], "net": net, "gross": net - sums["fdb_change"]})
    if perimeter.has(GIVEN_LOSSES):
        given = perimeter.read(GIVEN_LOSSES).set_index("shock")[["net", "gross"]].assign(assets=0.0)
        changes = changes.add(given.astype(float), fill_value=0.0)
    return changes


def _positions(perimeter: Perimeter, shocks: Mapping[str, str], exposures: Mapping[str, float]) -> Iterator[Cell]:
    """Before and after each shock: the assets exposed to it, and the whole best estimate."""
    before = perimeter.figures["best_estimate"]
    changes = _changes(perimeter)
    for row, shock in shocks.items():
        if shock in changes.index:
            change = changes.loc[shock]
            assets = exposures.get(shock, 0.0)
            yield from across(row, {"C0020": assets, "C0030": before, "C0040": assets + change["assets"]})
            yield from across(row, {"C0050": before + change["net"], "C0070": before + change["gross"]})


def _sub_modules(
    perimeter: Perimeter, parts: Mapping[str, str], details: Mapping[str, str], total: str, rows: tuple[str, str]
) -> Iterator[Cell]:
    charges = _charges(perimeter)
    for basis, column in (("net", "C0060"), ("gross", "C0080")):
        values = {row: charges[basis][risk] for row, risk in details.items()}
        yield from down(column, values | _module(charges[basis], parts, total, rows))


def _equities(perimeter: Perimeter) -> Iterator[Cell]:
    """Puts are shown with the ordinary type 1 equities, whose fall they offset."""
    held = perimeter.read(HOLDINGS)
    equities = held[held["kind"] == "equity"]
    values = pd.DataFrame(
        {"C0020": equities["market_value"], "C0040": equities["market_value"] * (1 - equities["fall"])}
    )
    rows = {row: values[equities["category"].isin(categories)].sum() for row, categories in _EQUITIES.items()}
    puts = held[(held["kind"] == "derivative") & (held["shock"] == "equity_type1")]
    if len(puts):
        lost = (equities["market_value"] * equities["fall"])[equities["shock"] == "equity_type1"].sum()
        gain = _changes(perimeter)["assets"]["equity_type1"] + lost
        rows["R0221"] += [puts["market_value"].sum(), puts["market_value"].sum() + gain]
    for row, sums in rows.items():
        yield from across(row, sums.to_dict())


def market_risk(perimeter: Perimeter) -> Iterator[Cell]:
    """S.26.01. Infrastructure equity is shown with type 2, with which it is aggregated."""
    held = perimeter.read(HOLDINGS)
    exposures = held.groupby("shock")["market_value"].sum().to_dict()
    on_rates = exposures.get("spread", 0.0) + held["market_value"][held["kind"] == "derivative"].sum()
    exposures |= dict.fromkeys(("interest_up", "interest_down"), on_rates)
    exposures |= dict.fromkeys(("currency_up", "currency_down"), held["market_value"][held["currency"] != "EUR"].sum())
    yield from down("C0010", dict.fromkeys(("R0012", "R0014"), _NONE_OF_THE_LIST))
    yield from down("C0010", dict.fromkeys(("R0020", "R0030", "R0040"), _NOT_SIMPLIFIED))
    yield from _positions(perimeter, _MARKET_SHOCKS, exposures)
    yield from _equities(perimeter)
    yield "R0500", "C0020", perimeter.read(CONCENTRATIONS)["exposure"].sum()
    yield from _sub_modules(perimeter, _MARKET, _MARKET_SHOCKS, "market", ("R0700", "R0800"))


def default_risk(perimeter: Perimeter) -> Iterator[Cell]:
    """S.26.02. The books give no counterparty's LEI, for which the code is None."""
    if not (perimeter.has(COUNTERPARTIES) and perimeter.has(VOLUMES)):
        return
    charges = _charges(perimeter)
    volumes = perimeter.read(VOLUMES).iloc[0]
    names = perimeter.read(COUNTERPARTIES).sort_values(["loss_given_default", "name"], ascending=[False, True])
    for number, name in enumerate(names.head(_LARGEST_NAMES).to_dict("records")):
        row: dict[str, Content] = {"C0020": name["name"], "C0030": "None"}
        row |= {"C0050": name["loss_given_default"], "C0060": name["probability_of_default"]}
        yield from across(f"R{110 + 10 * number:04d}", row)
    types = {"R0100": "default_type1", "R0300": "default_type2"}
    yield "R0010", "C0010", _NONE_OF_THE_LIST
    yield from down("C0050", {"R0310": volumes["overdue_receivables"], "R0320": volumes["other_receivables"]})
    yield from down("C0080", _module(charges["gross"], types, "default", ("R0330", "R0400")))
    yield "R0400", "C0070", charges["net"]["default"]


def life_risk(perimeter: Perimeter) -> Iterator[Cell]:
    """S.26.03. No asset depends on a life shock.

    Under a simplification, the SR template takes the charges alone of the rise and of the fall in lapses.
    """
    by_groups = perimeter.has(LIFE_POINTS) and not perimeter.store.read(LIFE_POINTS)["group"].is_unique
    lapses = {"R0430": _LAPSES["R0430"]} if by_groups and not perimeter.is_whole else _LAPSES
    yield from down("C0010", dict.fromkeys(("R0010", "R0020", "R0030", "R0050", "R0060"), _NOT_SIMPLIFIED))
    yield "R0040", "C0010", _BY_GROUPS if by_groups else _NONE_OF_THE_LIST
    yield from _positions(perimeter, _LIFE | lapses, {})
    yield from _sub_modules(perimeter, _LIFE, _LAPSES, "life", ("R0800", "R0900"))


def operational_risk(perimeter: Perimeter) -> Iterator[Cell]:
    """S.26.06. The close does not know the unit-linked premiums of R0210 and R0240, on which no charge rests."""
    if perimeter.has(VOLUMES):
        volumes = perimeter.read(VOLUMES).iloc[0]
        yield from down("C0020", {row: volumes[name] for row, name in _OPERATIONAL.items()})
        yield from down("C0020", dict.fromkeys(("R0120", "R0220", "R0250"), 0.0))
        yield "R0340", "C0020", perimeter.figures["operational"]


def minimum_requirement(perimeter: Perimeter) -> Iterator[Cell]:
    """S.28.01."""
    figures = perimeter.figures
    amounts = {"R0210": "guaranteed", "R0220": "discretionary", "R0230": "unit_linked", "R0240": "other"}
    steps = {"R0300": "linear", "R0320": "cap", "R0330": "floor", "R0340": "combined", "R0350": "absolute_floor"}
    yield "R0200", "C0040", figures["mcr_linear"]
    yield "R0250", "C0060", figures["mcr_capital_at_risk"]
    for column, rows in (("C0050", amounts), ("C0070", steps)):
        yield from down(column, {row: figures[f"mcr_{name}"] for row, name in rows.items()})
    yield from down("C0070", {"R0310": figures["scr"], "R0400": figures["mcr"]})
