"""What a longer life costs: under the trend's 99.5% quantile, and under the standard formula's flat shock."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from cantonal.alm.engine import project
from cantonal.alm.parameters import ProjectionParameters
from cantonal.alm.portfolio import Portfolio
from cantonal.alm.stress import Stress
from cantonal.esg import Scenarios, certainty_equivalent
from cantonal.mortality import LifeTable, Mortality
from cantonal.mortality.table import STANDARD_SHOCK, table_key
from cantonal.parameters.keys import with_values


def with_product_tables(
    portfolio: Portfolio,
    mortality: Mortality,
    parameters: ProjectionParameters,
    move: Callable[[LifeTable], LifeTable],
) -> tuple[Portfolio, Mortality, ProjectionParameters]:
    """The products that name a `life_table` take a moved copy of it, as the table itself may price annuities."""
    portfolio = portfolio.with_products(parameters.products)
    products = portfolio.assumptions(parameters.products)
    named = {name: each.life_table for name, each in products.items() if each.life_table}
    if not named:
        return portfolio, mortality, parameters
    copies = {table: f"{table_key(table)} moved" for table in named.values()}
    tables = {copy: move(mortality.named(table)) for table, copy in copies.items()}
    rows = portfolio.products
    if "life_table" in rows:  # no parameter reaches the row of a product that is named as its kind
        portfolio = replace(portfolio, products=rows.assign(life_table=rows["life_table"].replace(copies)))
    changes = {("products", name, "life_table"): copies[table] for name, table in named.items()}
    return portfolio, replace(mortality, tables={**mortality.tables, **tables}), with_values(parameters, changes)


def _in_proportion(table: LifeTable, best: LifeTable, adverse: LifeTable) -> LifeTable:
    """`table` times `adverse` over `best`, by sex, age and year."""
    three = (table, best, adverse)
    first = min(each.first_year for each in three)
    years = np.arange(first, max(each.first_year + each.q.shape[2] for each in three))
    own, central, moved = (each.q.take(years - each.first_year, axis=2, mode="clip") for each in three)
    return LifeTable(own, first).scaled(np.divide(moved, central, out=np.ones_like(own), where=central > 0))


def longevity_costs(
    portfolio: Portfolio,
    scenarios: Scenarios,
    mortality: Mortality,
    parameters: ProjectionParameters,
    adverse: LifeTable,
) -> dict[str, float]:
    """The rise in the best estimate of the model points that lose, under `adverse` and under the standard shock.

    Both are on the certainty-equivalent scenario and on guaranteed benefits alone, so that they compare like with like:
    no loss is passed on through profit sharing. A product's own life table moves in the same proportions as the best
    estimate's.
    """
    parameters = parameters.within(scenarios.horizon)
    central = certainty_equivalent(scenarios.curve, parameters.horizon, scenarios.real_curve)
    bare = parameters.changed({"crediting.enabled": False})
    run = partial(project, by_point=True)
    base = run(portfolio, central, mortality, bare).by_model_point
    trend = partial(_in_proportion, best=mortality.best_estimate, adverse=adverse)
    books, tables, on_trend = with_product_tables(portfolio, mortality, bare, trend)
    runs = {
        "trend_cost": run(books, central, replace(tables, best_estimate=adverse), on_trend),
        "standard_cost": run(portfolio, central, mortality, bare, stress=Stress(mortality_factor=STANDARD_SHOCK)),
    }
    return {name: float(np.maximum(each.by_model_point - base, 0).sum()) for name, each in runs.items()}
