"""The templates of the balance sheet and of the own funds."""

from collections.abc import Iterator, Mapping

from cantonal.alm.asset_classes import SHEET_ITEMS
from cantonal.reporting.qrt.cells import Cell, across, down
from cantonal.reporting.qrt.perimeter import Perimeter
from cantonal.tables.solvency import BALANCE_SHEET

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
_TIERS = {"unrestricted": "C0020", "restricted": "C0030", "tier2": "C0040", "tier3": "C0050"}


def balance_sheet(perimeter: Perimeter) -> Iterator[Cell]:
    """S.02.01."""
    sheet = perimeter.read(BALANCE_SHEET)
    amounts = sheet.groupby(sheet["item"].map(_ROWS))[["solvency", "statutory"]].sum()
    for basis, column in (("solvency", "C0010"), ("statutory", "C0020")):
        rows = amounts[basis].reindex(sorted(set(_ROWS.values())), fill_value=0.0).to_dict()
        for row, parts in _TOTALS.items():
            rows[row] = sum(rows[part] for part in parts.split())
        rows["R1000"] = rows["R0500"] - rows["R0900"]
        yield from down(column, {row: rows[row] for row in rows if basis == "solvency" or row not in _PRUDENTIAL_ONLY})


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


def long_term_measures(perimeter: Perimeter) -> Iterator[Cell]:
    """S.22.01. There is no transitional or matching adjustment. From 2027 the template has no ratios."""
    results = perimeter.results
    with_ratios = perimeter.basis["regime"] != "2027"
    reported = _position(results["reported"], with_ratios)
    for row, value in reported.items():
        yield from across(row, {"C0010": value, "C0020": value, "C0030": 0.0, "C0040": value, "C0050": 0.0})
    if "unadjusted" in results:
        for row, value in _position(results["unadjusted"], with_ratios).items():
            impact = value - reported[row]
            yield from across(row, {"C0060": value, "C0070": impact, "C0080": value, "C0090": 0.0, "C0100": impact})


def own_funds(perimeter: Perimeter) -> Iterator[Cell]:
    """S.23.01."""
    figures = perimeter.figures

    def tiers(name: str, *wanted: str) -> dict[str, float]:
        return {_TIERS[tier]: figures[f"{name}_{tier}"] for tier in wanted or _TIERS}

    capital = "R0040" if perimeter.parameters.filing.mutual else "R0010"
    rows = {
        capital: {"C0020": figures["share_capital"]},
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
