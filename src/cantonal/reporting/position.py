"""Own funds and the SCR, step by step, as both reports show them."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from cantonal.messages import Text
from cantonal.reporting.comparison import ComparedRow, Summary, compared, figure, indented
from cantonal.reporting.document import Chart, DataTable, in_millions
from cantonal.reporting.labels import LABELS
from cantonal.reporting.waterfall import Bar, waterfall
from cantonal.solvency.formulas import LIFE_RISKS, MARKET_RISKS
from cantonal.tables.breakdown import Breakdown

MODULES = ("market", "default", "life", "health")
SCR_STEPS = ("operational", "provisions_adjustment", "tax_adjustment", "ring_fencing_adjustment")
_AGGREGATED = {
    "market": MARKET_RISKS,
    "equity": ("equity_type1", "equity_type2"),
    "default": ("default_type1", "default_type2"),
    "life": LIFE_RISKS,
}
_ALTERNATIVES = {"interest": ("interest_up", "interest_down"), "lapse": ("lapse_up", "lapse_down", "lapse_mass")}
_TOTALS = ("statutory_equity", "excess_of_assets", "own_funds")
_BRIDGE = ("From statutory equity to eligible own funds", "Des capitaux propres sociaux aux fonds propres éligibles")


class Branch(NamedTuple):
    """A row of the SCR's breakdown: a charge or, if it has `parts`, what is saved by aggregating them into `risk`."""

    risk: str
    depth: int
    parts: tuple[str, ...] = ()

    @property
    def label(self) -> Text:
        if self.parts:
            return LABELS["diversification_within" if self.depth else "diversification"]
        return LABELS[self.risk]

    @property
    def is_module(self) -> bool:
        return self.risk in MODULES and not self.parts

    def amount(self, charges: object) -> float | None:
        whole = figure(charges, self.risk)
        return None if whole is None else whole - sum(figure(charges, part) or 0.0 for part in self.parts)


def branches(deepest: int) -> Iterator[Branch]:
    """The modules, and their diversification. The rows one level below an aggregate add up to it."""

    def below(risk: str, depth: int) -> Iterator[Branch]:
        yield Branch(risk, depth)
        if depth < deepest:
            for part in (*_AGGREGATED.get(risk, ()), *_ALTERNATIVES.get(risk, ())):
                yield from below(part, depth + 1)
            if risk in _AGGREGATED:
                yield Branch(risk, depth + 1, tuple(_AGGREGATED[risk]))

    for module in MODULES:
        yield from below(module, 0)
    yield Branch("bscr", 0, MODULES)


def previous_part(previous: Summary, part: str) -> object:
    """Of the previous close's breakdown, which earlier releases did not keep."""
    breakdown = previous.get("breakdown")
    return breakdown.get(part) if isinstance(breakdown, Mapping) else None


def bridge_table(breakdown: Breakdown, summary: Summary, previous: Summary) -> DataTable:
    before = previous_part(previous, "own_funds") or {name: previous.get(name) for name in _TOTALS}
    rows = [
        ComparedRow(LABELS[name], amount, figure(before, name), name in _TOTALS)
        for name, amount in breakdown["own_funds"].items()
    ]
    return compared(in_millions(*_BRIDGE), rows, summary, previous)


def bridge_chart(breakdown: Breakdown) -> Chart:
    steps = breakdown["own_funds"].items()
    bars = [Bar(LABELS[name], amount, name in _TOTALS) for name, amount in steps if name in _TOTALS or round(amount)]
    return waterfall(in_millions("The bridge of own funds", "Passage aux fonds propres"), bars, "millions", "move")


def charge_rows(breakdown: Breakdown, previous: Summary) -> list[ComparedRow]:
    """The gross charges of the modules and sub-modules."""
    now = breakdown["gross_charges"]
    before = previous_part(previous, "gross_charges")
    rows = []
    for branch in branches(1):
        amount = branch.amount(now)
        bold = branch.is_module and bool(amount)
        rows.append(ComparedRow(indented(branch.label, branch.depth), amount, branch.amount(before), bold))
    return rows


def scr_rows(figures: Mapping[str, float], previous: Summary) -> list[ComparedRow]:
    """From the basic SCR to the SCR."""
    return [
        ComparedRow(LABELS[name], figures[name], figure(previous, name), name not in SCR_STEPS)
        for name in ("bscr", *SCR_STEPS, "scr")
    ]
