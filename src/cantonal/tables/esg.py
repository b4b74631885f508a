"""The outputs of the `esg` stage."""

import numpy as np
import pandas as pd

from cantonal.esg import Scenarios
from cantonal.esg.scenarios import BondPrices
from cantonal.market import Curve
from cantonal.tables.core import Store, Table, typed

_INDICES = ("deflator", "equity", "property", "inflation")
_KINDS = ("nominal", "real")
PATHS = Table("esg", "paths", typed(int, "scenario year batch") | typed(float, _INDICES))
CURVES = {kind: Table("esg", f"{kind}_curve", typed(float, "maturity rate")) for kind in _KINDS}
BONDS = {kind: Table("esg", f"{kind}_bonds", {"term": int}) for kind in _KINDS}
TESTS = Table("esg", "tests", {"test": str, "year": int, "passed": bool} | typed(float, "ratio stderr"))


def save_scenarios(store: Store, scenarios: Scenarios) -> None:
    scenario, year = np.indices(scenarios.deflator.shape).reshape(2, -1)
    paths: dict[str, np.ndarray] = {"scenario": scenario + 1, "year": year, "batch": scenarios.batch[scenario]}
    paths |= {name: getattr(scenarios, name).ravel() for name in _INDICES}
    for kind, curve in zip(_KINDS, (scenarios.curve, scenarios.real_curve), strict=True):
        bonds: BondPrices = getattr(scenarios, f"{kind}_bonds")
        paths |= {f"{kind}_factor_{k}": bonds.factors[..., k].ravel() for k in range(len(bonds.loadings))}
        by_term = {f"loading_{k}": row for k, row in enumerate(bonds.loadings)}
        by_term |= {f"level_{t}": row for t, row in enumerate(bonds.level)}
        store.write(BONDS[kind], pd.DataFrame({"term": range(bonds.level.shape[1])} | by_term))
        store.write(CURVES[kind], pd.DataFrame({"maturity": curve.maturities, "rate": curve.rates}))
    store.write(PATHS, pd.DataFrame(paths))


def load_scenarios(store: Store) -> Scenarios:
    paths = store.read(PATHS)
    shape = (paths["scenario"].max(), paths["year"].max() + 1)

    def curve(kind: str) -> Curve:
        points = store.read(CURVES[kind])
        return Curve(points["maturity"].to_numpy(), points["rate"].to_numpy())

    def bonds(kind: str) -> BondPrices:
        by_term, factors = store.read(BONDS[kind]), paths.filter(like=f"{kind}_factor_").to_numpy()
        level, loadings = (by_term.filter(like=prefix).to_numpy().T.copy() for prefix in ("level_", "loading_"))
        return BondPrices(level, np.ascontiguousarray(factors).reshape(*shape, -1), loadings)

    return Scenarios(
        curve=curve("nominal"),
        real_curve=curve("real"),
        nominal_bonds=bonds("nominal"),
        real_bonds=bonds("real"),
        batch=paths["batch"].to_numpy()[:: shape[1]],
        **{name: paths[name].to_numpy().reshape(shape) for name in _INDICES},
    )
