"""What the tests share: the outside data, the command line, and the sample insurer as objects."""

import json
import os
import subprocess
import sys
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest

from cantonal.alm import Portfolio
from cantonal.market import Market
from cantonal.mortality import Mortality

ROOT = Path(__file__).parents[1]
SAMPLE = ROOT / "data" / "sample"
SAMPLE_DATE = date(2025, 9, 30)
CASES = ROOT / "tests" / "data"
"""Worked cases."""
SMALL_CHANGES = {"esg.scenarios": 128, "canton.scenarios": 64, "projection.horizon": 25}
SMALL = tuple(word for key, value in SMALL_CHANGES.items() for word in ("--set", f"{key}={value}"))
"""Options for a quick close."""


def shared(name):
    """A file of the outside data, which is not ours to commit. The test is skipped without it."""
    path = ROOT.parent / "shared" / name
    if not path.exists():
        pytest.skip(f"needs ../shared/{name}, outside data that the repository cannot carry")
    return path


def environment(**more):
    """That of a user with no git identity, whose commands come from the tests' own installation."""
    own = {name: value for name, value in os.environ.items() if not name.startswith(("PREFECT_", "GIT_"))}
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    return own | {"PATH": path, "GIT_CONFIG_GLOBAL": os.devnull, "GIT_CONFIG_NOSYSTEM": "1"} | more


def run(*words, cwd=None, code=0, env=None):
    """Run a command, and check its exit code."""
    done = subprocess.run(list(map(str, words)), cwd=cwd, env=environment(**env or {}), capture_output=True, text=True)
    assert done.returncode == code, done.stdout[-3000:] + done.stderr[-6000:]
    return done


def cantonal(*words, cwd=None, code=0, env=None):
    done = run("cantonal", *words, cwd=cwd, code=code, env=env)
    assert code not in (2, 3) or "Traceback" not in done.stderr
    return done


def answer(*words, cwd=None, code=0, env=None):
    """A command's JSON."""
    return json.loads(cantonal(*words, "--json", cwd=cwd, code=code, env=env).stdout)


def stages_run(result):
    return {name for name, stage in result["stages"].items() if stage["status"] == "ran"}


@dataclass(frozen=True)
class Insurer:
    market: Market
    portfolio: Portfolio
    """After the split of the canton."""
    unsplit: Portfolio
    mortality: Mortality


def case(file, name):
    """A worked case of a `case, role, name, value, tolerance` file: its inputs, and its expected values as `approx`."""
    rows = pd.read_csv(CASES / file).query("case == @name")
    values = pd.to_numeric(rows["value"], errors="coerce").astype(object).fillna(rows["value"])
    given = dict(zip(rows["name"][rows["role"] == "input"], values[rows["role"] == "input"], strict=True))
    expected = {
        row.name: pytest.approx(value, abs=row.tolerance)
        for row, value in zip(rows.itertuples(), values, strict=True)
        if row.role == "expected"
    }
    return SimpleNamespace(**given), SimpleNamespace(**expected)


def rows(file):
    """The rows of a table of worked cases."""
    return list(pd.read_csv(CASES / file).itertuples(index=False))
