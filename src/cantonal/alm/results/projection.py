"""The results of a projection."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from cantonal.alm.cells import PolicyCells
from cantonal.alm.kernel.layout import ENTRY_ITEMS
from cantonal.alm.portfolio import Portfolio, require_fund
from cantonal.alm.results import tables
from cantonal.alm.results.by_point import by_model_point
from cantonal.alm.results.estimates import FundResult
from cantonal.alm.results.tally import Sums
from cantonal.arrays import Floats
from cantonal.display import Shown, millions
from cantonal.esg import Scenarios

_PREMIUMS = [ENTRY_ITEMS.index(f"{moment}_premiums") for moment in ("start", "end")]
FIGURES = (
    "assets_market_value",
    "best_estimate",
    "best_estimate_stderr",
    "best_estimate_guaranteed",
    "fdb",
    "pvfp",
    "pvfp_stderr",
    "pvfp_after_tax",
    "tvog",
    "leakage",
    "leakage_stderr",
    "accounting_gap",
)


@dataclass(frozen=True, eq=False, repr=False)
class Projection(Shown):
    """Present values in euros at the valuation date, and yearly tables. Tables are worked out when first read."""

    portfolio: Portfolio
    scenarios: Scenarios
    results: list[FundResult]
    certain_pvfps: Callable[[], dict[str, float]]
    """Runs the certainty-equivalent scenario, and gives each fund's PVFP."""
    sums_by_point: Callable[[], dict[str, Sums]] | None = None
    """Reruns the funds, if `results` were made without the values of model points."""
    cells: PolicyCells | None = None
    """What was projected in place of the model points of a very large book."""

    def of_given(self, cells: PolicyCells | None) -> "Projection":
        """For the model points that `cells` were merged from."""
        return self if cells is None else replace(self, portfolio=cells.given, cells=cells)

    def fund(self, name: str) -> "Projection":
        """The same results for one fund alone."""
        require_fund(name, [each.name for each in self.results])
        return replace(self, results=[each for each in self.results if each.name == name])

    def figures(self) -> dict[str, float]:
        """The headline figures by name."""
        return {name: getattr(self, name) for name in FIGURES}

    @cached_property
    def assets_market_value(self) -> float:
        """With unit-linked assets."""
        return sum(each.fund.market_value for each in self.results)

    @cached_property
    def best_estimates(self) -> Floats:
        """By scenario, after the control variates: the standard error of a difference between runs comes from these."""
        return np.sum([each.best_estimate.sum(axis=1) for each in self.results], axis=0)

    @cached_property
    def pvfps(self) -> Floats:
        """By scenario, likewise."""
        return np.sum([each.shareholder for each in self.results], axis=0)

    @cached_property
    def leakages(self) -> Floats:
        """By scenario and before any correction: the assets less all discounted flows, as a share of the assets."""
        lost = [
            each.fund.net_assets - each.raw.best_estimate.sum(axis=1) - each.raw.shareholder for each in self.results
        ]
        return np.sum(lost, axis=0) / self.scale

    @cached_property
    def scale(self) -> float:
        """What gaps are shares of: the assets or, for new business that has few yet, the value of its premiums."""
        premiums = sum(each.sums.discounted_entries[..., _PREMIUMS].sum() for each in self.results)
        return max(abs(self.assets_market_value), float(premiums) / len(self.scenarios)) or 1.0

    @property
    def best_estimate(self) -> float:
        return float(self.best_estimates.mean())

    @property
    def best_estimate_stderr(self) -> float:
        return float(self.scenarios.standard_error(self.best_estimates))

    @property
    def fdb(self) -> float:
        """Future discretionary benefits."""
        return float(sum(each.discretionary.sum(axis=1).mean() for each in self.results))

    @property
    def best_estimate_guaranteed(self) -> float:
        """The best estimate less the FDB. It takes in all expenses, and unit-linked business."""
        return self.best_estimate - self.fdb

    @property
    def pvfp(self) -> float:
        """All that reaches shareholders before tax, their opening own funds and subordinated debt included."""
        return float(self.pvfps.mean())

    @property
    def pvfp_after_tax(self) -> float:
        return self.pvfp - float(sum(each.tax.mean() for each in self.results))

    @property
    def pools(self) -> int:
        """The rows that the kernel has projected in place of the model points."""
        return sum(each.fund.packed.rows for each in self.results)

    @property
    def horizon_share(self) -> float:
        """The present value of the reserves that are paid out at the horizon, as a share of the assets."""
        left = sum(each.sums.discounted_entries[-1, :, ENTRY_ITEMS.index("reserve")].sum() for each in self.results)
        return float(left) / len(self.scenarios) / self.scale

    def product_figures(self) -> dict[str, dict[str, float]]:
        """For each product: its opening `reserve` in euros and its `unit_linked`, its `best_estimate` and its `fdb`."""
        lines = self.lines[self.lines["product"] != "none"]
        in_units = lines["line"] == "unit_linked"
        lines = lines.assign(reserve=lines["reserve"] * ~in_units, unit_linked=lines["reserve"] * in_units)
        return (
            lines.groupby("product", sort=False)[["reserve", "unit_linked", "best_estimate", "fdb"]]
            .sum()
            .to_dict("index")
        )

    @property
    def pvfp_stderr(self) -> float:
        return float(self.scenarios.standard_error(self.pvfps))

    @cached_property
    def tvog(self) -> float:
        """The time value of options and guarantees: PVFP on the certainty-equivalent scenario, less PVFP."""
        certain = self.certain_pvfps()
        return sum(certain[each.name] for each in self.results) - self.pvfp

    @property
    def leakage(self) -> float:
        return float(self.leakages.mean())

    @property
    def leakage_stderr(self) -> float:
        return float(self.scenarios.standard_error(self.leakages))

    @property
    def accounting_gap(self) -> float:
        """On the worst scenario: the opening assets less the flows discounted at their own return, as a share."""
        return float(np.sum([each.raw.accounting_gap for each in self.results], axis=0).max()) / self.scale

    @cached_property
    def lines(self) -> pd.DataFrame:
        """By fund, product and line of business: opening reserve, best estimate, FDB, and its flows' present values."""
        return pd.concat(map(tables.lines, self.results), ignore_index=True)

    @cached_property
    def cash_flows(self) -> pd.DataFrame:
        """By fund, product, line and year: mean flows and margins, and the best estimate still to run."""
        return pd.concat((tables.cash_flows(each, self.scenarios.curve) for each in self.results), ignore_index=True)

    @cached_property
    def forward_cash_flows(self) -> pd.DataFrame:
        """As `cash_flows`, but certain amounts of the same present values. Plain means overweigh high rates."""
        flows = (tables.cash_flows(each, self.scenarios.curve, forward=True) for each in self.results)
        return pd.concat(flows, ignore_index=True)

    @cached_property
    def accounts(self) -> pd.DataFrame:
        """By fund and year: the mean statutory P&L and balance sheet."""
        return pd.concat(map(tables.accounts, self.results), ignore_index=True)

    @cached_property
    def credited_rates(self) -> pd.DataFrame:
        """By fund, product, line and year: the mean and quantiles of the rate credited, before social levies."""
        return pd.concat(map(tables.credited_rates, self.results), ignore_index=True)

    def credited_rate(self, years: int | None = None, by: Sequence[str] = ()) -> pd.DataFrame:
        """The `rate` credited in the euro funds over the first `years` years: interest over the reserves that earn it.

        There is one row, or a row for each value of `by`, among `fund`, `product` and `line`.
        """
        return tables.credited_rate(self.cash_flows, years, by)

    def mean_credited_rates(self, years: int) -> pd.DataFrame:
        """A row a scenario, a column a fund, product and line: the plain mean of the first `years` yearly rates.

        Unlike `credited_rate`, it gives a year with little reserve the weight of any other.
        """
        return pd.concat((tables.mean_credited_rates(each, years) for each in self.results), axis=1)

    @cached_property
    def by_model_point(self) -> Floats:
        """The best estimate of each model point, in the table's order."""
        rerun = self.sums_by_point() if self.sums_by_point else {}
        results = (replace(each, sums=rerun.get(each.name, each.sums)) for each in self.results)
        values = np.sum([by_model_point(each) for each in results], axis=0)
        return values.sum(axis=0) if self.cells is None else self.cells.spread(values)

    def _facts(self) -> dict[str, str]:
        return {
            "Funds": ", ".join(each.name for each in self.results),
            "Scenarios": f"{len(self.scenarios):,}",
            "Assets at market value": millions(self.assets_market_value),
            "Best estimate": millions(self.best_estimate),
            "Of which discretionary (FDB)": millions(self.fdb),
            "Future profits (PVFP)": millions(self.pvfp),
            "Leakage": f"{self.leakage:.3%}",
        }
