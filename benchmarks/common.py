"""What the benchmarks share: timers, lifelib's rate, and the reference quarter."""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from cantonal.workspace.parameters import write_changes
from cantonal.workspace.template.create import SAMPLE_SETTINGS

REFERENCE = Path(__file__).parents[2] / "shared" / "quarter-2025Q3"
SIZE = 10_000
HORIZON = "projection.horizon=50"
"""With 1,000 scenarios, so many model points and years are the reference size."""


def best_time(work: Callable[[], object], repeats: int = 3, clock: Callable[[], float] = time.process_time) -> float:
    """The shortest of several runs, in CPU seconds by default."""
    times = []
    for _ in range(repeats):
        started = clock()
        work()
        times.append(clock() - started)
    return min(times)


def lifelib_rates() -> list[float]:
    """Point-scenario-steps a CPU second of lifelib's CashValue_ME_EX4, on its 1,000 scenarios, in each of 7 runs."""
    import lifelib
    import modelx

    model = modelx.read_model(Path(lifelib.__file__).parent / "libraries/savings/CashValue_ME_EX4")

    def run() -> None:
        model.Projection.clear_all()
        model.Projection.result_pv()

    seconds = [best_time(run, repeats=1) for _ in range(7)]
    steps = len(model.Projection.model_point()) * model.Projection.max_proj_len()
    model.close()
    return [steps / each for each in seconds]


def lifelib_rate() -> float:
    """That of its quickest run."""
    return max(lifelib_rates())


def cantonal(*words: object, cwd: Path | None = None) -> dict:
    """The command's answer in JSON."""
    command = [sys.executable, "-m", "cantonal", *map(str, words), "--json"]
    return json.loads(subprocess.run(command, cwd=cwd, check=True, capture_output=True, text=True).stdout)


@contextmanager
def workspace(inputs: Path | None = REFERENCE) -> Iterator[Path]:
    """A new, temporary workspace: on the reference quarter by default, on the sample with None."""
    if inputs is not None and not inputs.is_dir():
        print("Skipped: this benchmark needs ../shared/quarter-2025Q3, outside data that the repository cannot carry.")
        sys.exit(0)
    with tempfile.TemporaryDirectory() as folder:
        root = Path(folder) / "w"
        cantonal("init", root, *(["--inputs", inputs] if inputs else []))
        if inputs and (inputs / "market" / "curve.csv").exists():  # the sample's, which carries no date
            write_changes(root, SAMPLE_SETTINGS)
        yield root


def verdict(label: str, value: float, target: float, at_least: bool = True) -> None:
    met = value >= target if at_least else value <= target
    print(
        f"{label}: {value:.3g} (target: at {'least' if at_least else 'most'} {target:g}; {'met' if met else 'MISSED'})"
    )
