"""The commands `check` and `template`."""

import pytest

from cantonal.workspace.template.create import create_workspace
from tests.support import answer, cantonal


def edit(path, old, new):
    text = path.read_text("utf-8")
    assert old in text
    path.write_text(text.replace(old, new, 1), "utf-8")


@pytest.mark.slow
def test_check_passes_the_sample_then_lists_the_faults_of_every_file_at_once(tmp_path):
    root = create_workspace(tmp_path / "w")
    assert answer("check", cwd=root)["faults"] == []
    edit(root / "params/esg.yaml", "scenarios: 1000", "scenarios: 100001")
    edit(root / "params/projection.yaml", "horizon: 80", "horizon: 121")
    edit(root / "data/raw/portfolio/model_points.csv", "savings", "pea")
    edit(root / "data/raw/portfolio/bonds.csv", "BOND02", "")
    edit(root / "data/raw/mortality/experience.csv", ",M,", ",X,")
    (root / "data/raw/market/equity_options.csv").write_text("maturity;strike;volatility\n1;1;15,5\n")
    files = {fault["file"].rpartition("/")[2] for fault in answer("check", cwd=root, code=2)["faults"]}
    assert files == {
        "esg.yaml",
        "projection.yaml",
        "model_points.csv",
        "bonds.csv",
        "experience.csv",
        "equity_options.csv",
    }


def test_template_does_not_write_over_a_workbook(tmp_path):
    assert answer("template", cwd=tmp_path) == {"file": "portfolio.xlsx"}
    (tmp_path / "portfolio.xlsx").write_text("filled in")
    cantonal("template", cwd=tmp_path, code=2)
    assert (tmp_path / "portfolio.xlsx").read_text() == "filled in"
