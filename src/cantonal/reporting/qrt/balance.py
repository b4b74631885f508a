"""The templates of the balance sheet, the provisions and the own funds."""

from collections.abc import Iterator, Mapping

import pandas as pd

from cantonal.alm.asset_classes import (
    SHEET_ITEMS,
)
from cantonal.reporting.qrt.cells import Cell, across, down
from cantonal.tables.core import Store
from cantonal.tables.solvency import BALANCE_SHEET, BASIS, CASH_FLOWS, PROVISIONS, load_results

_ROWS = {
    "deferred_tax_assets": "R0040",
    **{item.name: item.template_row for item in SHEET_ITEMS.values()},
    "unit_linked_assets": "R0220",
    "health_recoverables": "R0320",
    "life_recoverables": "R0330",
    "unit_linked_recoverables": "R0340",
    "other_assets": "R0420",
    "health_best_estimate": "R0630",
    "health_risk_margin": "R0640",
    "life_best_estimate": "R0670",
    "life_risk_margin": "R0680",
    "unit_linked_best_estimate": "R0710",
    "unit_linked_risk_margin": "R0720",
    "deferred_tax_liabilities": "R0780",
    "subordinated_debt": "R0870",
    "other_liabilities": "R0880",
}
_TOTALS = {
    "R0100": "R0110 R0120",
    "R0130": "R0140 R0150",
    "R0070": " ".join(sorted({row for row in _ROWS.values() if "R0070" < row < "R0220"})),
    "R0310": "R0320 R0330",
    "R0270": "R0310 R0340",
    "R0230": "R0260",
    "R0500": "R0040 R0070 R0220 R0230 R0270 R0410 R0420",
    "R0610": "R0630 R0640",
    "R0650": "R0670 R0680",
    "R0600": "R0610 R0650",
    "R0690": "R0710 R0720",
    "R0850": "R0870",
    "R0900": "R0600 R0690 R0780 R0850 R0880",
}
_PRUDENTIAL_ONLY = ("R0630", "R0640", "R0670", "R0680", "R0710", "R0720")
_BUSINESS = {"with_profits": "C0020", "unit_linked": "C0030", "other_life": "C0060"}
_BY_OPTIONS = {"unit_linked": ("C0040", "C0050"), "other_life": ("C0070", "C0080")}
_FLOW_COLUMNS = {
    "with_profits": ("C0011", "C0015", "C0020", "C0030", "C0040"),
    "unit_linked": ("C0051", "C0055", "C0060", "C0070", "C0080"),
    "other_life": ("C0091", "C0095", "C0100", "C0110", "C0120"),
}
_TIERS = {"unrestricted": "C0020", "restricted": "C0030", "tier2": "C0040", "tier3": "C0050"}


def balance_sheet(store: Store) -> Iterator[Cell]:
    """S.02.01."""
    sheet = store.read(BALANCE_SHEET)
    amounts = sheet.groupby(sheet["item"].map(_ROWS))[["solvency", "statutory"]].sum()
    for basis, column in (("solvency", "C0010"), ("statutory", "C0020")):
        rows = amounts[basis].reindex(sorted(set(_ROWS.values())), fill_value=0.0).to_dict()
        for row, parts in _TOTALS.items():
            rows[row] = sum(rows[part] for part in parts.split())
        rows["R1000"] = rows["R0500"] - rows["R0900"]
        yield from down(column, {row: rows[row] for row in rows if basis == "solvency" or row not in _PRUDENTIAL_ONLY})


def _by_business(provisions: pd.DataFrame) -> pd.DataFrame:
    return provisions.groupby("business").sum(numeric_only=True).reindex([*_BUSINESS, "health"], fill_value=0.0)


def _provision_cells(store: Store) -> Iterator[Cell]:
    table = store.read(PROVISIONS)
    figures = load_results(store)["reported"]
    lines = _by_business(table[table["run"] == "reported"])
    unadjusted = table[table["run"] == "unadjusted"]
    own = "with_profits" if ((table["business"] == "with_profits") & ~table["given"]).any() else "other_life"
    profits = {own: figures["life_premium_profits"], "unit_linked": figures["unit_linked_premium_profits"]}
    for business, column in _BUSINESS.items():
        line = lines.loc[business]
        best_estimate = line["best_estimate"]
        total = line["best_estimate"] + line["risk_margin"]
        parts = {column: best_estimate}
        if business in _BY_OPTIONS:
            without, with_options = _BY_OPTIONS[business]
            parts = {without: best_estimate - line["with_options"], with_options: line["with_options"]}
        for part, value in parts.items():
            ceded = line["recoverables"] * (part == next(iter(parts)))
            yield from down(part, {"R0030": value, "R0080": ceded, "R0090": value - ceded})
        rows = {"R0100": line["risk_margin"], "R0200": total, "R0210": total - line["recoverables"]}
        rows["R0220"] = line["surrenderable"]
        if business == "with_profits":
            rows |= {"R0240": line["benefits"] - line["fdb"], "R0250": line["fdb"]}
        else:
            rows["R0230"] = line["benefits"]
        rows |= {
            "R0260": line["expenses"] + max(line["transfers"], 0.0),
            "R0270": line["premiums"],
            "R0280": max(-line["transfers"], 0.0),
            "R0300": line["surrender_value"],
            "R0330": best_estimate if figures["volatility_adjustment"] else 0.0,
            "R0370": profits.get(business, 0.0),
        }
        if len(unadjusted):
            rows["R0340"] = _by_business(unadjusted).loc[business, ["best_estimate", "risk_margin"]].sum()
        yield from down(column, rows)


def technical_provisions(store: Store) -> Iterator[Cell]:
    """S.12.01. Switches between the euro fund and units are other flows, out of one line and into the other.

    The total of R0230 takes in the with-profits benefits of R0240 and R0250. Health is given as its total alone.
    """
    totals: dict[str, float] = {}
    for row, column, value in _provision_cells(store):
        totals[row] = totals.get(row, 0.0) + value
        yield row, column, value
    totals["R0230"] += totals["R0240"] + totals["R0250"]
    yield from down("C0150", totals)
    health = _by_business(store.read(PROVISIONS).query("run == 'reported'")).loc["health"]
    if health.any():
        gross, ceded, margin = health[["best_estimate", "recoverables", "risk_margin"]]
        rows = {"R0030": gross, "R0080": ceded, "R0090": gross - ceded, "R0100": margin, "R0200": gross + margin}
        yield from down("C0210", rows | {"R0210": gross + margin - ceded})


def cash_flows(store: Store) -> Iterator[Cell]:
    """S.13.01: years 1 to 30, then 31 to 40, 41 to 50, and the rest."""
    flows = store.read(CASH_FLOWS).query("year > 0")
    band = flows["year"].where(flows["year"] <= 30, (28 + (flows["year"] - 1) // 10).clip(upper=33))
    sums = flows.groupby(["business", band.rename("band")]).sum(numeric_only=True)
    sums = sums.reindex(pd.MultiIndex.from_product([list(_FLOW_COLUMNS), range(1, 34)]), fill_value=0.0)
    for (business, number), paid in sums.to_dict("index").items():
        values = (
            paid["benefits"] - paid["discretionary"],
            paid["discretionary"],
            paid["expenses"] + max(paid["transfers"], 0.0),
            paid["premiums"],
            max(-paid["transfers"], 0.0),
        )
        yield from across(f"R{10 * number:04d}", dict(zip(_FLOW_COLUMNS[business], values, strict=True)))


def _position(figures: Mapping[str, float], with_ratios: bool) -> dict[str, float]:
    rows = {
        "R0010": figures["best_estimate"] + figures["risk_margin"],
        "R0020": figures["basic_own_funds"],
        "R0030": figures["excess_of_assets"],
        "R0040": figures["deduction"],
        "R0050": figures["own_funds"],
        "R0060": figures["eligible_unrestricted"] + figures["eligible_restricted"],
        "R0070": figures["eligible_tier2"],
        "R0080": figures["eligible_tier3"],
        "R0090": figures["scr"],
        "R0100": figures["mcr_own_funds"],
        "R0110": figures["mcr"],
    }
    return rows | ({"R0120": figures["solvency_ratio"], "R0130": figures["mcr_ratio"]} if with_ratios else {})


def long_term_measures(store: Store) -> Iterator[Cell]:
    """S.22.01. There is no transitional or matching adjustment. From 2027 the template has no ratios."""
    results = load_results(store)
    with_ratios = store.read(BASIS)["regime"][0] != "2027"
    reported = _position(results["reported"], with_ratios)
    for row, value in reported.items():
        yield from across(row, {"C0010": value, "C0020": value, "C0030": 0.0, "C0040": value, "C0050": 0.0})
    if "unadjusted" in results:
        for row, value in _position(results["unadjusted"], with_ratios).items():
            impact = value - reported[row]
            yield from across(row, {"C0060": value, "C0070": impact, "C0080": value, "C0090": 0.0, "C0100": impact})


def own_funds(store: Store) -> Iterator[Cell]:
    """S.23.01."""
    figures = load_results(store)["reported"]

    def tiers(name: str, *wanted: str) -> dict[str, float]:
        return {_TIERS[tier]: figures[f"{name}_{tier}"] for tier in wanted or _TIERS}

    rows = {
        "R0010": {"C0020": figures["share_capital"]},
        "R0070": {"C0020": figures["surplus_funds"]},
        "R0130": {"C0020": figures["reconciliation_reserve"]},
        "R0140": tiers("debt", "restricted", "tier2", "tier3"),
        "R0160": {"C0050": figures["net_deferred_tax_assets"]},
        "R0290": tiers("available"),
        "R0500": tiers("available"),
        "R0510": tiers("available", "unrestricted", "restricted", "tier2"),
        "R0540": tiers("eligible"),
        "R0550": tiers("mcr_eligible", "unrestricted", "restricted", "tier2"),
    }
    for row, values in rows.items():
        yield from across(row, {"C0010": sum(values.values())} | values)
    names = {"R0580": "scr", "R0600": "mcr", "R0620": "solvency_ratio", "R0640": "mcr_ratio"}
    yield from down("C0010", {row: figures[name] for row, name in names.items()})
    profits = figures["life_premium_profits"] + figures["unit_linked_premium_profits"]
    reconciliation = {
        "R0700": figures["excess_of_assets"],
        "R0710": 0.0,
        "R0720": figures["foreseeable_dividends"],
        "R0730": figures["other_basic_items"],
        "R0740": figures["deduction"],
        "R0760": figures["reconciliation_reserve"],
    }
    yield from down("C0060", reconciliation | {"R0770": profits, "R0790": profits})
