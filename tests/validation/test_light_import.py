"""What Great Expectations is started without is still there for whoever needs it."""

import subprocess
import sys

import pytest

PROGRAM = """
import json, sys
from pathlib import Path
import pandas as pd
from cantonal.cli.process import tune
from cantonal.validation.suites import outcome_of, read_suite

if sys.argv[1] == "command":
    tune()
law = {"values": ["a", "b"], "weights": [0.5, 0.5]}
arguments = {"column": "kind", "partition_object": law, "threshold": 0.1}
entry = {"type": "expect_column_kl_divergence_to_be_less_than", "kwargs": arguments}
Path("suite.json").write_text(json.dumps({"expectations": [entry]}))
(expectation,) = read_suite(Path("suite.json"), "suite.json")
assert not {"altair", "scipy.stats"} & set(sys.modules)
assert ("sqlalchemy" in sys.modules) == (sys.argv[1] == "program")
assert outcome_of(expectation, pd.DataFrame({"kind": list("abab")})).passed
assert not outcome_of(expectation, pd.DataFrame({"kind": list("aaaaaaab")})).passed
import sqlalchemy
from scipy.stats import norm
assert norm.cdf(0) == 0.5 and sqlalchemy.create_engine
"""


@pytest.mark.parametrize("caller", ["command", "program"])
def test_an_expectation_that_needs_a_deferred_library_loads_it(tmp_path, caller):
    """A user's program keeps Great Expectations' connectors."""
    done = subprocess.run([sys.executable, "-c", PROGRAM, caller], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
