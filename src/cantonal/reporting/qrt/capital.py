"""The templates of the SCR and the MCR. They show the whole insurer, and ring-fencing as one adjustment."""

from collections.abc import Iterator, Mapping

import pandas as pd

from cantonal.reporting.qrt.cells import Cell, across, down
from cantonal.solvency.assessment import REMAINING, WHOLE
from cantonal.tables.core import Store
from cantonal.tables.solvency import BASIS, CHARGES, CONCENTRATIONS, HOLDINGS, LOSSES, REQUIREMENTS, load_results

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
_FULL_RECALCULATION = 1.0


def _charges(store: Store) -> pd.DataFrame:
    charges = store.read(CHARGES)
    return charges[charges["perimeter"] == WHOLE].set_index("risk")


def _module(charges: pd.Series, parts: Mapping[str, str], total: str, rows: tuple[str, str]) -> dict[str, float]:
    """The parts, then their diversification and their total in `rows`."""
    values = {row: charges[risk] for row, risk in parts.items()}
    return values | {rows[0]: charges[total] - sum(values.values()), rows[1]: charges[total]}


def capital_requirement(store: Store) -> Iterator[Cell]:
    """S.25.01. The ring-fencing adjustment is shared among the modules as their net charges are."""
    charges = _charges(store)
    figures = load_results(store)["reported"]
    for basis, column in (("net", "C0030"), ("gross", "C0040")):
        rows = _module(charges[basis], _MODULES, "bscr", ("R0060", "R0100"))
        yield from down(column, rows | {"R0050": 0.0, "R0070": 0.0})
    steps = {
        "R0120": figures["ring_fencing_adjustment"],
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
    if store.read(BASIS)["ring_fenced"][0]:
        notional = store.read(REQUIREMENTS).set_index("perimeter")["scr"].drop(WHOLE)
        remaining = notional.get(REMAINING, 0.0)
        yield from down(
            "C0100", {"R0410": remaining, "R0420": notional.sum() - remaining, "R0450": _FULL_RECALCULATION}
        )
        net = charges["net"][list(_MODULES.values())]
        shares = net / net.sum() if net.sum() > 0 else net + 1 / len(net)
        yield from down("C0050", {row: steps["R0120"] * shares[name] for row, name in _MODULES.items()})


def _positions(store: Store, shocks: Mapping[str, str], exposures: Mapping[str, float]) -> Iterator[Cell]:
    """Before and after each shock: the assets exposed to it, and the whole best estimate."""
    losses = store.read(LOSSES)
    before = load_results(store)["reported"]["best_estimate"]
    changes = losses.groupby(losses["shock"].str.replace(r":.*", "", regex=True)).sum(numeric_only=True)
    for row, shock in shocks.items():
        if shock in changes.index:
            change = changes.loc[shock]
            assets = exposures.get(shock, 0.0)
            after = before + change["best_estimate_change"]
            yield from across(row, {"C0020": assets, "C0030": before, "C0040": assets + change["assets_change"]})
            yield from across(row, {"C0050": after, "C0070": after - change["fdb_change"]})


def _sub_modules(
    store: Store, parts: Mapping[str, str], details: Mapping[str, str], total: str, rows: tuple[str, str]
) -> Iterator[Cell]:
    charges = _charges(store)
    for basis, column in (("net", "C0060"), ("gross", "C0080")):
        values = {row: charges[basis][risk] for row, risk in details.items()}
        yield from down(column, values | _module(charges[basis], parts, total, rows))


def market_risk(store: Store) -> Iterator[Cell]:
    """S.26.01. Infrastructure equity is shown with type 2, with which it is aggregated."""
    held = store.read(HOLDINGS)
    names = store.read(CONCENTRATIONS)
    exposures = held.groupby("shock")["market_value"].sum().to_dict()
    on_rates = exposures.get("spread", 0.0) + held["market_value"][held["kind"] == "derivative"].sum()
    exposures |= dict.fromkeys(("interest_up", "interest_down"), on_rates)
    exposures |= dict.fromkeys(("currency_up", "currency_down"), held["market_value"][held["currency"] != "EUR"].sum())
    yield from _positions(store, _MARKET_SHOCKS, exposures)
    for row, categories in _EQUITIES.items():
        lines = held[(held["kind"] == "equity") & held["category"].isin(categories)]
        after = lines["market_value"] * (1 - lines["fall"])
        yield from across(row, {"C0020": lines["market_value"].sum(), "C0040": after.sum()})
    yield "R0500", "C0020", names["exposure"][names["perimeter"] == WHOLE].sum()
    yield from _sub_modules(store, _MARKET, _MARKET_SHOCKS, "market", ("R0700", "R0800"))


def life_risk(store: Store) -> Iterator[Cell]:
    """S.26.03. No asset depends on a life shock."""
    yield from _positions(store, _LIFE | _LAPSES, {})
    yield from _sub_modules(store, _LIFE, _LAPSES, "life", ("R0800", "R0900"))


def minimum_requirement(store: Store) -> Iterator[Cell]:
    """S.28.01."""
    figures = load_results(store)["reported"]
    amounts = {"R0210": "guaranteed", "R0220": "discretionary", "R0230": "unit_linked", "R0240": "other"}
    steps = {"R0300": "linear", "R0320": "cap", "R0330": "floor", "R0340": "combined", "R0350": "absolute_floor"}
    yield "R0200", "C0040", figures["mcr_linear"]
    yield "R0250", "C0060", figures["mcr_capital_at_risk"]
    for column, rows in (("C0050", amounts), ("C0070", steps)):
        yield from down(column, {row: figures[f"mcr_{name}"] for row, name in rows.items()})
    yield from down("C0070", {"R0310": figures["scr"], "R0400": figures["mcr"]})
