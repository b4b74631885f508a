"""A spreadsheet's formula together with its value, which viewers that do not calculate need to find in the file."""

import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass

_SUM, _PRODUCT, _ATOM = range(3)


@dataclass(frozen=True)
class Formula:
    """
    >>> cost = Formula("A1", 3.0) * (Formula("B1", 2.0) - larger(ZERO, Formula("C1", -1.0)))
    >>> cost.text, cost.value
    ('A1*(B1-MAX(0,C1))', 6.0)
    """

    text: str
    value: float
    binding: int = _ATOM

    def _within(self, binding: int) -> str:
        return self.text if self.binding >= binding else f"({self.text})"

    def _with(self, sign: str, other: "Formula", binding: int, apply: Callable[[float, float], float]) -> "Formula":
        text = f"{self._within(binding)}{sign}{other._within(binding + 1)}"
        return Formula(text, apply(self.value, other.value), binding)

    def __add__(self, other: "Formula") -> "Formula":
        return self._with("+", other, _SUM, operator.add)

    def __sub__(self, other: "Formula") -> "Formula":
        return self._with("-", other, _SUM, operator.sub)

    def __mul__(self, other: "Formula") -> "Formula":
        return self._with("*", other, _PRODUCT, operator.mul)

    def __truediv__(self, other: "Formula") -> "Formula":
        """A division by zero belongs in the branch of `if_positive` that is not taken."""
        return self._with("/", other, _PRODUCT, lambda above, below: above / below if below else 0.0)


ZERO = Formula("0", 0.0)


def larger(one: Formula, other: Formula) -> Formula:
    return Formula(f"MAX({one.text},{other.text})", max(one.value, other.value))


def smaller(one: Formula, other: Formula) -> Formula:
    return Formula(f"MIN({one.text},{other.text})", min(one.value, other.value))


def if_positive(test: Formula, then: Formula, otherwise: Formula = ZERO) -> Formula:
    return Formula(f"IF({test.text}>0,{then.text},{otherwise.text})", (then if test.value > 0 else otherwise).value)


def total(cells: Sequence[Formula]) -> Formula:
    """Of cells that follow one another in a column."""
    return Formula(f"SUM({cells[0].text}:{cells[-1].text})", sum(cell.value for cell in cells))
