"""Sampling error on the reference quarter with 1,000 scenarios: over ten seeds, and by way of drawing.

The same seeds measure what the default horizon leaves out.
"""

import numpy as np

from benchmarks.common import cantonal, verdict, workspace
from cantonal.alm import Projection, ProjectionParameters, project
from cantonal.esg import EsgParameters, calibrate, simulate
from cantonal.tables.market import load_market
from cantonal.tables.mortality import load_mortality
from cantonal.tables.portfolio import load_portfolio
from cantonal.workspace.stage import Outputs


def main() -> None:
    with workspace() as root:
        cantonal("close", "--direct", "--until", "canton", cwd=root)
        outputs = Outputs(root)
        market, book, mortality = load_market(outputs), load_portfolio(outputs, "canton"), load_mortality(outputs)
    generator = calibrate(market)

    def run(horizon: int = ProjectionParameters().horizon, **changes: object) -> Projection:
        scenarios = simulate(generator, market.curve, horizon, EsgParameters().changed(changes))
        return project(book, scenarios, mortality, ProjectionParameters(horizon=horizon))

    def errors(name: str, runs: list[Projection]) -> None:
        squares = [(each.leakage_stderr**2, (each.best_estimate_stderr / each.best_estimate) ** 2) for each in runs]
        leakage, best_estimate = np.sqrt(np.mean(squares, axis=0))
        print(f"{name}: standard error of leakage {leakage:.3%}, of the best estimate {best_estimate:.3%}")

    runs = [run(seed=seed) for seed in range(1, 11)]
    estimates, leakages = np.array([(each.best_estimate, each.leakage) for each in runs]).T
    verdict("Mean absolute leakage, %", 100 * np.abs(leakages).mean(), 0.08, at_least=False)
    verdict("Best estimate's standard deviation, %", 100 * estimates.std(ddof=1) / estimates.mean(), 0.05, False)
    longer = np.mean([run(100, seed=seed).best_estimate for seed in range(1, 9)])
    verdict("Gap to a 100-year run over eight seeds, %", 100 * abs(estimates[:8].mean() / longer - 1), 0.1, False)
    errors("orthogonal", runs)
    for sampling in ("sobol", "antithetic", "random"):
        errors(sampling, [run(sampling=sampling, seed=seed) for seed in (1, 2)])


if __name__ == "__main__":
    main()
