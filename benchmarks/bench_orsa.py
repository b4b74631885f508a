"""The shipped ORSA's three paths of five years on the mutual, beside one valuation of its close."""

import argparse
import tempfile
from pathlib import Path

import cantonal
from benchmarks.books import mutual
from benchmarks.common import best_time, verdict
from cantonal.market import MarketParameters
from cantonal.studies.orsa.paths import follow_paths
from cantonal.studies.orsa.settings import OrsaSettings
from cantonal.workspace.studies.files import read_settings
from cantonal.workspace.studies.study import directly


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scenarios", type=int, default=1000)
    scenarios = parser.parse_args().scenarios
    settings = read_settings(Path(__file__).parents[1], "studies/orsa.yaml", OrsaSettings, {})
    with tempfile.TemporaryDirectory() as folder:
        if (inputs := mutual(Path(folder))) is None:
            print("Skipped: this benchmark needs the mutual's books and the reference quarter, in ../shared.")
            return
        case = cantonal.read(inputs).changed({"esg.scenarios": scenarios})
        once = best_time(lambda: case.assess().figures(), repeats=2)
        paths = best_time(lambda: follow_paths(case, settings, MarketParameters(), {}, directly), repeats=1)
    print(f"One valuation on {scenarios:,} scenarios: {once:.1f} CPU s. The paths: {paths:.1f} CPU s.")
    label = f"{len(settings.titles)} paths of {settings.years} years, in valuations"
    verdict(label, paths / once, 20, at_least=False)


if __name__ == "__main__":
    main()
