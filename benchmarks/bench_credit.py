"""Credit risk on the reference quarter: its fit, its precision, and what it adds to the time of a projection."""

from dataclasses import replace
from functools import partial

import numpy as np

from benchmarks.common import HORIZON, best_time, cantonal, verdict, workspace
from cantonal.alm import project
from cantonal.alm.credit import bond_quotes
from cantonal.esg import EsgParameters, calibrate, simulate, validate
from cantonal.esg.credit_fit import CreditData, fit_credit
from cantonal.parallel import serially, using
from cantonal.tables.case import load_case
from cantonal.workspace.stage import Outputs

SETS = 20
at_most = partial(verdict, at_least=False)


def main() -> None:
    with workspace() as root:
        cantonal("close", "--direct", "--until", "projection", "--set", HORIZON, cwd=root)
        case = load_case(Outputs(root))
    parameters = EsgParameters().changed({"credit.model": "cir++"})
    market = case.market
    data = CreditData(bond_quotes(case.portfolio.bonds, market.curve, parameters.credit))
    at_most("Calibration, CPU s", best_time(lambda: fit_credit(market, parameters.credit, data, None)), 2)
    generator = calibrate(market, parameters, credit=data)
    gaps = []
    for seed in range(SETS):
        tests = validate(simulate(generator, market.curve, case.horizon, parameters.changed({"seed": seed})), generator)
        own = tests[tests["test"] == "spread bbb 10"]
        largest = (own["value"] - own["target"]).abs().groupby(own["family"]).max()
        gaps.append((100 * largest["martingale"], 1e4 * largest["drift"], (~tests["passed"]).sum()))
    targets = {"BBB bonds of ten years against their price today, %": 1.5, "Their drift, bp": 2.5, "Tests failed": 0}
    for (label, target), worst in zip(targets.items(), np.max(gaps, axis=0), strict=True):
        at_most(f"{label}, at worst over {SETS} sets", worst, target)
    risky = simulate(generator, market.curve, case.horizon, parameters)
    with using(serially):
        plain, with_credit = (
            best_time(partial(project, case.portfolio, scenarios, case.mortality, case.projection), 5)
            for scenarios in (replace(risky, credit=()), risky)
        )
    at_most(f"A projection with credit risk, {with_credit:.2f} CPU s, over the default's", with_credit / plain, 2)


if __name__ == "__main__":
    main()
