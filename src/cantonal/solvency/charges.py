"""From the funds' losses to the tree of charges of one perimeter: the whole insurer, a fund, or the remaining part."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from cantonal.arrays import Bools, Floats
from cantonal.solvency.formulas import LAPSES, LIFE_RISKS, MARKET_RISKS, aggregate, combine_types
from cantonal.solvency.regime import Regime

CHANGES = ("best_estimate_change", "fdb_change", "unit_linked_change", "other_life_change")
"""The last two are the parts of the first in those lines of business."""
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
    """What each shock does to each fund."""

    reruns: pd.DataFrame
    """A row a `shock` and `fund`: whether it was `rerun`, its `assets_change`, and the `net_stderr` of its loss."""
    changes: Floats
    """`[row, scenario, change]`, for the `CHANGES`."""
    given: Mapping[tuple[str, str], float]
    """The charges of the business that is valued elsewhere, by risk and fund."""

    @cached_property
    def table(self) -> pd.DataFrame:
        """With the mean changes, and the signed losses.

        net = rise in the best estimate - rise in the assets;  gross = net + fall in the FDB.
        """
        table = self.reruns.assign(**dict(zip(CHANGES, self.changes.mean(axis=1).T, strict=True)))
        net = table["best_estimate_change"] - table["assets_change"]
        return table.assign(gross=net - table["fdb_change"], net=net)

    def on_scenarios(self, kept: Bools) -> "Losses":
        return replace(self, changes=self.changes[:, kept])

    def updated(self, redone: "Losses") -> "Losses":
        """With the shocks of `redone` in place of those of the same names."""
        kept = ~self.reruns["shock"].isin(redone.reruns["shock"]).to_numpy()
        reruns = pd.concat([redone.reruns, self.reruns[kept]], ignore_index=True)
        return Losses(reruns, np.concatenate([redone.changes, self.changes[kept]]), self.given)

    @cached_property
    def _rows(self) -> dict[str, dict[str, dict[str, float]]]:
        rows: dict[str, dict[str, dict[str, float]]] = {}
        for row in self.table.to_dict("records"):
            rows.setdefault(row["shock"], {})[row["fund"]] = row
        return rows

    @cached_property
    def shocks(self) -> list[str]:
        return list(self._rows)

    def computed(self, shock: str, column: str, funds: Sequence[str] | None = None) -> float:
        """Added over `funds`, or over all. A shock that was not run changes nothing."""
        return sum((row[column] for fund, row in self._rows.get(shock, {}).items() if fund in (funds or [fund])), 0.0)

    def given_for(self, risk: str, funds: Sequence[str] | None = None) -> float:
        return sum((x for (name, fund), x in self.given.items() if name == risk and fund in (funds or [fund])), 0.0)

    def signed(self, shock: str, basis: str, funds: Sequence[str] | None = None) -> float:
        """The gross or net loss, with that of the other business. A gain under a life shock offsets none of it."""
        computed = self.computed(shock, basis, funds)
        given = self.given_for(shock, funds)
        return given + (max(computed, 0.0) if given and not shock.startswith("interest") else computed)

    def worst(self, *shocks: str) -> str:
        """The shock whose net loss is greatest for the whole insurer (Art. 142(9), 165(2), 188(7) and 217).

        Where none is a net loss, the gross losses decide.
        """

        def severity(shock: str) -> tuple[float, float]:
            return max(self.signed(shock, "net"), 0.0), self.signed(shock, "gross")

        return max(shocks, key=severity)

    def borne_share(self, shock: str, funds: Sequence[str]) -> float:
        """The share of an instant loss that profit sharing leaves to the insurer."""
        lost = -self.computed(shock, "assets_change", funds)
        net = self.computed(shock, "net", funds)
        absorbed = min(-self.computed(shock, "fdb_change", funds), lost - net)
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
    def charge(shock: str) -> float:
        return max(0.0, losses.signed(shock, basis, funds))

    def borne(shock: str) -> float:
        return losses.borne_share(shock, funds) if basis == "net" else 1.0

    scenarios = ("interest_up", "interest_down", "equity_type1", "equity_type2", "property", "spread", "illiquidity")
    tree = {name: charge(name) for name in (*scenarios, *LAPSES, *LIFE_RISKS, "health")}
    if not regime["spread_absorbed"]:
        tree["spread"] = -losses.computed("spread", "assets_change", funds)
        tree["spread"] = max(0.0, tree["spread"] + min(0.0, losses.computed("spread", "unit_linked_change", funds)))
    tree["interest"], tree["lapse"] = tree[losses.interest], tree[losses.lapse]
    tree["equity"] = combine_types(tree["equity_type1"], tree["equity_type2"], regime["equity_type_correlation"])
    tree["currency"] = sum(map(charge, losses.currencies), 0.0)
    for direction in ("currency_up", "currency_down"):
        tree[direction] = sum((charge(shock) for shock in losses.shocks if shock.startswith(direction)), 0.0)
    tree["concentration"] = formulas.concentration * borne("concentration")
    tree["default_type1"] = formulas.default_type1 * borne("default") + losses.given_for("default_type1", funds)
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
        "health": charges.get("health", 0.0),
    }
    return modules | {"bscr": float(aggregate(regime.correlations["bscr"], modules))}


def charge_tree(regime: Regime, losses: Losses, funds: Sequence[str], formulas: FormulaCharges) -> Tree:
    """Losses are added over the perimeter's `funds`, then floored at zero."""
    return {basis: _tree(regime, losses, funds, formulas, basis) for basis in ("gross", "net")}
