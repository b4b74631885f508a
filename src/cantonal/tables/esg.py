"""The outputs of the `esg` stage."""

from functools import cache

import numpy as np
import pandas as pd

from cantonal.arrays import Floats
from cantonal.esg import Scenarios
from cantonal.esg.scenarios import BondPrices, CreditPaths
from cantonal.market import Curve
from cantonal.tables.core import Store, Table, typed

_INDICES = ("deflator", "equity", "property", "inflation")
_KINDS = ("nominal", "real")
PATHS = Table("esg", "paths", typed(int, "scenario year") | typed(float, _INDICES))
GROUPS = Table("esg", "groups", typed(int, "scenario batch"))
"""With `pair` too, where batches hold several."""
CURVES = {kind: Table("esg", f"{kind}_curve", typed(float, "maturity rate")) for kind in _KINDS}
BONDS = {kind: Table("esg", f"{kind}_bonds", {"term": int}) for kind in _KINDS}
CREDIT_GROUPS = Table("esg", "credit_groups", typed(str, "group issuer_type rating"))
"""Only with credit risk, as are the tables of each group."""
TESTS = Table(
    "esg",
    "tests",
    typed(str, "family test") | {"year": int, "passed": bool} | typed(float, "value target stderr band limit"),
)
"""With a column `inconclusive`, which closes of release 0.1.0 lack."""
MODELS = Table("esg", "models", typed(str, "risk parameter") | {"value": float})
"""The fitted parameters; no rows for a vendor's set."""
FIT = Table("esg", "fit", {"instrument": str} | typed(float, "maturity detail market model"))


@cache
def _credit_tables(name: str) -> tuple[Table, Table]:
    """A credit group's, as `CURVES` and `BONDS`."""
    curve = Table("esg", f"credit_{name}_curve", typed(float, "maturity rate"))
    return curve, Table("esg", f"credit_{name}_bonds", {"term": int})


def _save_prices(
    store: Store, tables: tuple[Table, Table], curve: Curve, bonds: BondPrices, kind: str
) -> dict[str, Floats]:
    """Write the curve and the loadings. Returns the factors, as columns of the paths."""
    by_term = {f"loading_{k}": row for k, row in enumerate(() if bonds.loadings is None else bonds.loadings)}
    by_term |= {f"level_{t}": row for t, row in enumerate(bonds.level)}
    store.write(tables[0], pd.DataFrame({"maturity": curve.maturities, "rate": curve.rates}))
    store.write(tables[1], pd.DataFrame({"term": range(bonds.level.shape[1])} | by_term))
    return {f"{kind}_factor_{k}": bonds.factors[..., k].ravel() for k in range(bonds.factors.shape[2])}


def save_scenarios(store: Store, scenarios: Scenarios) -> None:
    scenario, year = np.indices(scenarios.deflator.shape).reshape(2, -1)
    paths: dict[str, np.ndarray] = {"scenario": scenario + 1, "year": year}
    paths |= {name: getattr(scenarios, name).ravel() for name in _INDICES}
    for kind, curve in zip(_KINDS, (scenarios.curve, scenarios.real_curve), strict=True):
        paths |= _save_prices(store, (CURVES[kind], BONDS[kind]), curve, getattr(scenarios, f"{kind}_bonds"), kind)
    for group in scenarios.credit:
        paths[f"left_{group.name}"] = group.left.ravel()
        paths |= _save_prices(store, _credit_tables(group.name), group.curve, group.prices, f"credit_{group.name}")
    if scenarios.credit:
        members = [(group.name, *member) for group in scenarios.credit for member in group.members]
        store.write(CREDIT_GROUPS, pd.DataFrame(members, columns=list(CREDIT_GROUPS.columns)))
    store.write(PATHS, pd.DataFrame(paths, copy=False))
    groups = pd.DataFrame({"scenario": range(1, len(scenarios) + 1), "batch": scenarios.batch})
    store.write(GROUPS, groups if scenarios.pair is None else groups.assign(pair=scenarios.pair))


def load_scenarios(store: Store) -> Scenarios:
    paths = store.read(PATHS)
    groups = store.read(GROUPS)
    shape = (len(groups), len(paths) // len(groups))

    def prices(tables: tuple[Table, Table], kind: str) -> tuple[Curve, BondPrices]:
        points, by_term = map(store.read, tables)
        factors = np.ascontiguousarray(paths.filter(regex=rf"^{kind}_factor_\d").to_numpy()).reshape(*shape, -1)
        level, loadings = (by_term.filter(like=prefix).to_numpy().T.copy() for prefix in ("level_", "loading_"))
        curve = Curve(points["maturity"].to_numpy(), points["rate"].to_numpy())
        return curve, BondPrices(level, factors, loadings if len(loadings) else None)

    def credit(name: str, rows: pd.DataFrame) -> CreditPaths:
        members = tuple(zip(rows["issuer_type"], rows["rating"], strict=True))
        left = paths[f"left_{name}"].to_numpy().reshape(shape)
        return CreditPaths(name, members, *prices(_credit_tables(name), f"credit_{name}"), left)

    (curve, nominal), (real_curve, real) = (prices((CURVES[kind], BONDS[kind]), kind) for kind in _KINDS)
    deflator, equity, building, inflation = (paths[name].to_numpy().reshape(shape) for name in _INDICES)
    has_credit = paths.columns.str.startswith("left_").any()
    risky = store.read(CREDIT_GROUPS).groupby("group", sort=False) if has_credit else ()
    return Scenarios(
        curve=curve,
        real_curve=real_curve,
        deflator=deflator,
        equity=equity,
        property=building,
        inflation=inflation,
        nominal_bonds=nominal,
        real_bonds=real,
        batch=groups["batch"].to_numpy(),
        pair=groups["pair"].to_numpy() if "pair" in groups else None,
        credit=tuple(credit(str(name), rows) for name, rows in risky),
    )
