"""From files, or from a close, to figures in a notebook."""

import json
import pickle
import shutil
from dataclasses import replace

import pytest

import cantonal
from tests.support import SAMPLE, SMALL_CHANGES, answer, run


def summary_of(root):
    return json.loads((root / "reports/summary.json").read_text("utf-8"))


@pytest.fixture(scope="module")
def case(closed):
    return cantonal.open(str(closed))


def test_reading_the_files_gives_the_figures_of_their_close(closed):
    read = cantonal.read(str(SAMPLE), SMALL_CHANGES)
    assert read.project().best_estimate == summary_of(closed)["best_estimate"]
    assert read.portfolio.funds == ["general", "per"]
    assert any("liquidity ladder" in note and "échelle de liquidité" in note.french for note in read.notes)


def test_an_opened_close_gives_its_own_figures_and_stays_as_it_is(case, closed):
    assert case.assess().figures().items() <= summary_of(closed).items()
    assert run("git", "status", "--porcelain", cwd=closed).stdout == ""


def test_a_changed_case_is_the_close_with_those_parameters(case, workspace):
    changes = {"esg.seed": 7, "projection.crediting.minimum_margin": "0,5 %", "mortality.factor": 0.9}
    options = [word for key, value in changes.items() for word in ("--set", f"{key}={value}")]
    before = case.project().best_estimate
    closed = answer("close", "--direct", "--until", "projection", *options, cwd=workspace)
    assert case.changed(changes).project().best_estimate == closed["summary"]["best_estimate"] != before
    assert case.changed({}).project().best_estimate == before


def test_a_case_edited_by_hand_keeps_its_edit(case):
    moved = case.on_moved_curve(0.01)
    assert moved.changed({"projection.crediting.minimum_margin": 0.005}).portfolio is moved.portfolio
    with pytest.raises(cantonal.InputError, match="edited by hand"):
        moved.changed({"esg.seed": 7})
    in_place = case.changed({})
    in_place.portfolio.model_points["loading"] = 0.02
    assert (in_place.changed({"solvency.ring_fencing": False}).portfolio.model_points["loading"] == 0.02).all()
    assert pickle.loads(pickle.dumps(case)).notes == replace(case).notes == []


def test_faults_name_the_key_or_the_users_own_file(case, tmp_path):
    with pytest.raises(cantonal.InputError, match=r"esg\.sead: there is no such key \(is it seed\?\)"):
        case.changed({"esg.sead": 1})
    with pytest.raises(cantonal.InputError, match="not a folder of inputs"):
        cantonal.read(tmp_path / "absent")
    inputs = shutil.copytree(SAMPLE, tmp_path / "inputs")
    (inputs / "market/swaptions.csv").write_text("expiry,tenor,volatility\n1,1,high\n")
    with pytest.raises(cantonal.InputError) as refusal:
        cantonal.read(inputs)
    assert (refusal.value.faults[0].file, refusal.value.faults[0].row) == (str(inputs / "market/swaptions.csv"), 2)


def test_an_unknown_fund_is_an_error(case):
    for ask in (case.dry_run().fund, case.portfolio.market_value):
        with pytest.raises(cantonal.InputError, match="no fund 'PER': the funds are general, per"):
            ask("PER")


def test_the_objects_print_in_a_few_lines(case):
    for shown in (case, case.dry_run(), case.portfolio, case.market, case.scenarios, case.mortality):
        assert len(repr(shown)) < 500
        assert shown._repr_html_().startswith(f"<table><caption>{type(shown).__name__}<")
    points = case.portfolio.model_points.assign(fund="<b>")
    assert "<b>" not in replace(case.portfolio, model_points=points)._repr_html_()
