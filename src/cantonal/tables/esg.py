"""The outputs of the `esg` stage."""

import numpy as np
import pandas as pd

from cantonal.esg import Scenarios
from cantonal.esg.scenarios import BondPrices
from cantonal.market import Curve
from cantonal.tables.core import Store, Table, typed

_INDICES = ("deflator", "equity", "property", "inflation")
_KINDS = ("nominal", "real")
PATHS = Table("esg", "paths", typed(int, "scenario year") | typed(float, _INDICES))
GROUPS = Table("esg", "groups", typed(int, "scenario batch"))
"""With `pair` too, where batches hold several."""
CURVES = {kind: Table("esg", f"{kind}_curve", typed(float, "maturity rate")) for kind in _KINDS}
BONDS = {kind: Table("esg", f"{kind}_bonds", {"term": int}) for kind in _KINDS}
TESTS = Table(
    "esg",
    "tests",
    typed(str, "family test") | {"year": int, "passed": bool} | typed(float, "value target stderr band limit"),
)
"""With a column `inconclusive`, which closes of release 0.1.0 lack."""
MODELS = Table("esg", "models", typed(str, "risk parameter") | {"value": float})
"""The fitted parameters; no rows for a vendor's set."""
FIT = Table("esg", "fit", {"instrument": str} | typed(float, "maturity detail market model"))


def save_scenarios(store: Store, scenarios: Scenarios) -> None:
    scenario, year = np.indices(scenarios.deflator.shape).reshape(2, -1)
    paths: dict[str, np.ndarray] = {"scenario": scenario + 1, "year": year}
    paths |= {name: getattr(scenarios, name).ravel() for name in _INDICES}
    for kind, curve in zip(_KINDS, (scenarios.curve, scenarios.real_curve), strict=True):
        bonds: BondPrices = getattr(scenarios, f"{kind}_bonds")
        paths |= {f"{kind}_factor_{k}": bonds.factors[..., k].ravel() for k in range(bonds.factors.shape[2])}
        by_term = {f"loading_{k}": row for k, row in enumerate(() if bonds.loadings is None else bonds.loadings)}
        by_term |= {f"level_{t}": row for t, row in enumerate(bonds.level)}
        store.write(BONDS[kind], pd.DataFrame({"term": range(bonds.level.shape[1])} | by_term))
        store.write(CURVES[kind], pd.DataFrame({"maturity": curve.maturities, "rate": curve.rates}))
    store.write(PATHS, pd.DataFrame(paths, copy=False))
    groups = pd.DataFrame({"scenario": range(1, len(scenarios) + 1), "batch": scenarios.batch})
    store.write(GROUPS, groups if scenarios.pair is None else groups.assign(pair=scenarios.pair))


def load_scenarios(store: Store) -> Scenarios:
    paths = store.read(PATHS)
    groups = store.read(GROUPS)
    shape = (len(groups), len(paths) // len(groups))

    def curve(kind: str) -> Curve:
        points = store.read(CURVES[kind])
        return Curve(points["maturity"].to_numpy(), points["rate"].to_numpy())

    def bonds(kind: str) -> BondPrices:
        by_term = store.read(BONDS[kind])
        factors = paths.filter(like=f"{kind}_factor_").to_numpy()
        level, loadings = (by_term.filter(like=prefix).to_numpy().T.copy() for prefix in ("level_", "loading_"))
        return BondPrices(level, np.ascontiguousarray(factors).reshape(*shape, -1), loadings if len(loadings) else None)

    deflator, equity, building, inflation = (paths[name].to_numpy().reshape(shape) for name in _INDICES)
    return Scenarios(
        curve=curve("nominal"),
        real_curve=curve("real"),
        deflator=deflator,
        equity=equity,
        property=building,
        inflation=inflation,
        nominal_bonds=bonds("nominal"),
        real_bonds=bonds("real"),
        batch=groups["batch"].to_numpy(),
        pair=groups["pair"].to_numpy() if "pair" in groups else None,
    )
