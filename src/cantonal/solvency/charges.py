"""From the funds' losses to the tree of charges of one perimeter: the whole insurer, a fund, or the remaining part."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from cantonal.solvency.formulas import LAPSES, LIFE_RISKS, MARKET_RISKS, aggregate, combine_types
from cantonal.solvency.regime import Regime

Tree = dict[str, dict[str, float]]
"""`tree["gross"]["equity"]`, and likewise "net"."""


@dataclass(frozen=True)
class FormulaCharges:
    """A perimeter's gross charges that need no rerun."""

    concentration: float
    default_type1: float
    default_type2: float


@dataclass(frozen=True, eq=False)
class Losses:
    """The table of `measure`."""

    table: pd.DataFrame

    @cached_property
    def _rows(self) -> dict[tuple[str, str], dict[str, float]]:
        return {(row["shock"], row["fund"]): row for row in self.table.to_dict("records")}

    @cached_property
    def shocks(self) -> list[str]:
        return list(self.table["shock"].unique())

    def signed(self, shock: str, column: str, funds: Sequence[str] | None = None) -> float:
        """Added over `funds`, or over all. A shock that was not run changes nothing."""
        return sum(
            (row[column] for (name, fund), row in self._rows.items() if name == shock and fund in (funds or [fund])),
            0.0,
        )

    def worst(self, *shocks: str) -> str:
        """The shock whose net loss is greatest for the whole insurer (Art. 142(9), 165(2), 188(7) and 217).

        Where none is a net loss, the gross losses decide.
        """

        def severity(shock: str) -> tuple[float, float]:
            return max(self.signed(shock, "net"), 0.0), self.signed(shock, "gross")

        return max(shocks, key=severity)

    def borne_share(self, shock: str, funds: Sequence[str]) -> float:
        """The share of an instant loss that profit sharing leaves to the insurer."""
        lost = -self.signed(shock, "assets_change", funds)
        net = self.signed(shock, "net", funds)
        absorbed = min(-self.signed(shock, "fdb_change", funds), lost - net)
        return 1 - min(max(absorbed / lost, 0.0), 1.0) if lost > 0 else 1.0

    @cached_property
    def interest(self) -> str:
        return self.worst("interest_down", "interest_up")

    @cached_property
    def lapse(self) -> str:
        return self.worst(*LAPSES)

    @cached_property
    def currencies(self) -> list[str]:
        """The shock retained for each foreign currency."""
        names = [shock.partition(":")[2] for shock in self.shocks if shock.startswith("currency_down")]
        return [self.worst(f"currency_down:{name}", f"currency_up:{name}") for name in names]


def _tree(
    regime: Regime, losses: Losses, funds: Sequence[str], formulas: FormulaCharges, basis: str
) -> dict[str, float]:
    def charge(shock: str, column: str = basis) -> float:
        return max(0.0, losses.signed(shock, column, funds))

    def borne(shock: str) -> float:
        return losses.borne_share(shock, funds) if basis == "net" else 1.0

    scenarios = ("interest_up", "interest_down", "equity_type1", "equity_type2", "property", "spread", "illiquidity")
    tree = {name: charge(name) for name in (*scenarios, *LAPSES, *LIFE_RISKS)}
    if not regime["spread_absorbed"]:
        tree["spread"] = -losses.signed("spread", "assets_change", funds)
        tree["spread"] = max(0.0, tree["spread"] + min(0.0, losses.signed("spread", "unit_linked_change", funds)))
    tree["interest"], tree["lapse"] = tree[losses.interest], tree[losses.lapse]
    tree["equity"] = combine_types(tree["equity_type1"], tree["equity_type2"], regime["equity_type_correlation"])
    tree["currency"] = sum(map(charge, losses.currencies), 0.0)
    for direction in ("currency_up", "currency_down"):
        tree[direction] = sum((charge(shock) for shock in losses.shocks if shock.startswith(direction)), 0.0)
    tree["concentration"] = formulas.concentration * borne("concentration")
    tree["default_type1"] = formulas.default_type1 * borne("default")
    tree["default_type2"] = formulas.default_type2 * borne("default")
    tree["default"] = combine_types(tree["default_type1"], tree["default_type2"], regime["default_type_correlation"])
    return tree | aggregate_modules(regime, tree, losses.interest)


def aggregate_modules(regime: Regime, charges: Mapping[str, float], interest: str) -> dict[str, float]:
    """The market and life modules from their sub-modules, and the basic SCR. `interest` is the shock retained."""
    market = regime.correlations["market_up" if interest == "interest_up" else "market_down"]
    modules = {
        "market": float(aggregate(market, {name: charges[name] for name in MARKET_RISKS})),
        "default": charges["default"],
        "life": float(aggregate(regime.correlations["life"], {name: charges[name] for name in LIFE_RISKS})),
    }
    return modules | {"bscr": float(aggregate(regime.correlations["bscr"], modules))}


def charge_tree(regime: Regime, losses: Losses, funds: Sequence[str], formulas: FormulaCharges) -> Tree:
    """Losses are added over the perimeter's `funds`, then floored at zero."""
    return {basis: _tree(regime, losses, funds, formulas, basis) for basis in ("gross", "net")}
