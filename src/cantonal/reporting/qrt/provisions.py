"""The templates of the technical provisions and of their cash flows."""

from collections.abc import Iterator

import pandas as pd

from cantonal.reporting.qrt.cells import Cell, across, down
from cantonal.reporting.qrt.layout import tables_of
from cantonal.reporting.qrt.perimeter import Perimeter
from cantonal.tables.solvency import CASH_FLOWS, PROVISIONS

_BUSINESS = {"with_profits": "C0020", "unit_linked": "C0030", "other_life": "C0060", "health": "C0160"}
_BY_OPTIONS = {"unit_linked": ("C0040", "C0050"), "other_life": ("C0070", "C0080"), "health": ("C0170", "C0180")}
_TOTALS = {"C0150": ("with_profits", "unit_linked", "other_life"), "C0210": ("health",)}
_FLOW_COLUMNS = {
    "with_profits": ("C0011", "C0015", "C0020", "C0030", "C0040"),
    "unit_linked": ("C0051", "C0055", "C0060", "C0070", "C0080"),
    "other_life": ("C0091", "C0095", "C0100", "C0110", "C0120"),
}


def _by_business(provisions: pd.DataFrame) -> pd.DataFrame:
    return provisions.groupby("business").sum(numeric_only=True).reindex(list(_BUSINESS), fill_value=0.0)


def _premium_profits(perimeter: Perimeter) -> dict[str, float] | None:
    """By line of business. The close has the insurer's alone, so a part's are unknown if others have premiums too."""
    table = perimeter.store.read(PROVISIONS)
    paying = set(table["fund"][table["premiums"] > 0])
    if not paying & set(perimeter.funds):
        return {}
    if not paying <= set(perimeter.funds):
        return None
    figures = perimeter.results["reported"]
    own = "with_profits" if ((table["business"] == "with_profits") & ~table["given"]).any() else "other_life"
    return {own: figures["life_premium_profits"], "unit_linked": figures["unit_linked_premium_profits"]}


def _line_cells(business: str, line: pd.Series, more: dict[str, float]) -> Iterator[tuple[str, str, float]]:
    """Switches between the euro fund and units are other flows, out of one line and into the other."""
    column = _BUSINESS[business]
    best_estimate = line["best_estimate"]
    total = best_estimate + line["risk_margin"]
    parts = [(column, best_estimate, line["recoverables"])]
    if business in _BY_OPTIONS:
        without, with_options = _BY_OPTIONS[business]
        parts = [
            (without, best_estimate - line["with_options"], line["recoverables"]),
            (with_options, line["with_options"], 0.0),
        ]
    for part, gross, ceded in parts:
        yield from (("R0030", part, gross), ("R0080", part, ceded), ("R0090", part, gross - ceded))
    rows = {
        "R0100": line["risk_margin"],
        "R0200": total,
        "R0210": total - line["recoverables"],
        "R0220": line["surrenderable"],
        "R0260": line["expenses"] + max(line["transfers"], 0.0),
        "R0270": line["premiums"],
        "R0280": max(-line["transfers"], 0.0),
        "R0300": line["surrender_value"],
    }
    if business == "with_profits":
        rows |= {"R0240": line["benefits"] - line["fdb"], "R0250": line["fdb"]}
    else:
        rows["R0230"] = line["benefits"]
    yield from ((row, column, value) for row, value in (rows | more).items())


def technical_provisions(perimeter: Perimeter) -> Iterator[Cell]:
    """S.12.01. The total of R0230 takes in the with-profits benefits of R0240 and R0250."""
    lines = _by_business(perimeter.provisions())
    unadjusted = _by_business(perimeter.provisions("unadjusted"))
    profits = _premium_profits(perimeter)
    for total_column, businesses in _TOTALS.items():
        if businesses == ("health",) and not lines.loc["health"].any():
            continue
        totals: dict[str, float] = {}
        for business in businesses:
            line = lines.loc[business]
            more = {"R0330": line["best_estimate"] if perimeter.uses_volatility_adjustment else 0.0}
            if "unadjusted" in perimeter.results:
                more["R0340"] = unadjusted.loc[business, ["best_estimate", "risk_margin"]].sum()
            if profits is not None:
                more["R0370"] = profits.get(business, 0.0)
            for row, column, value in _line_cells(business, line, more):
                totals[row] = totals.get(row, 0.0) + value
                yield row, column, value
        totals["R0230"] += totals.get("R0240", 0.0) + totals.get("R0250", 0.0)
        yield from down(total_column, totals)
    if profits is None:
        yield from across("R0370", dict.fromkeys(tables_of("SR.12.01.01")[0].columns))


def cash_flows(perimeter: Perimeter) -> Iterator[Cell]:
    """S.13.01: years 1 to 30, then 31 to 40, 41 to 50, and the rest."""
    flows = perimeter.read(CASH_FLOWS).query("year > 0")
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


def volatility_adjusted(perimeter: Perimeter) -> Iterator[Cell]:
    """S.22.06. All the business is taken as written in France, in euros."""
    if perimeter.uses_volatility_adjustment:
        for row in ("R0020", "R0030"):
            yield from across(row, dict.fromkeys(("C0030", "C0040"), perimeter.provisions()["best_estimate"].sum()))
