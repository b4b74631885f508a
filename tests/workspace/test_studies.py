"""The frame of the studies: it starts from a close, leaves it as it was, and resumes."""

import json
import shutil

import pytest

from cantonal.errors import InputError
from cantonal.studies import SensitivitySettings
from cantonal.workspace.pipeline.sandbox import open_variant
from cantonal.workspace.studies.files import Journal, read_settings
from cantonal.workspace.studies.run import run_study
from cantonal.workspace.template.create import create_workspace
from tests.support import run
from tests.workspace.toy import close, write


def test_a_journal_keeps_its_entries_past_a_torn_line(tmp_path):
    path = tmp_path / "deep" / "journal.jsonl"
    Journal(path).update({"a": 0.1 + 0.2, "b": [1, None]})
    path.write_bytes(path.read_bytes()[:-3])
    Journal(path)["é"] = {"x": (1, 2)}
    assert Journal(path) == {"a": 0.1 + 0.2, "é": {"x": [1, 2]}}


def test_faults_in_settings_name_their_row_or_their_option(tmp_path):
    text = "sensitivities:\n- name: a\n  changes:\n  - {key: curve.rate, add: 0.01}\n  - {key: curve.rate, ad: 1}\n"
    (tmp_path / "list.yaml").write_text(text)
    with pytest.raises(InputError) as refusal:
        read_settings(tmp_path, "list.yaml", SensitivitySettings, {"credited_years": 0})
    places = [(fault.file, fault.row, fault.cause.partition(":")[0]) for fault in refusal.value.faults]
    assert places == [("list.yaml", 5, "sensitivities.0.changes.1.ad"), ("--set", None, "credited_years")]


def test_the_text_of_the_uis_form_gives_a_setting_a_line(tmp_path):
    """Its empty fields come as empty text."""
    root = create_workspace(tmp_path / "new")
    with pytest.raises(InputError) as refusal:
        run_study(root, "orsa", "years=11\r\n\r\npayout=2\n", settings="", address="")
    places = {(fault.file, fault.cause.partition(":")[0]) for fault in refusal.value.faults}
    assert places == {("--set", "years"), ("--set", "payout")}


def test_a_study_needs_a_close(tmp_path):
    with pytest.raises(InputError, match="has none"):
        run_study(create_workspace(tmp_path / "new"), "actions")


@pytest.mark.parametrize(
    ("file", "named"),
    [
        ("params/projection.yaml", "params/projection.yaml"),
        ("tasks/esg.py", "the code of the stage esg"),
        ("data/raw/portfolio/bonds.csv", "data/raw"),
        ("data/esg/figures.json", "the files of the stage esg"),
    ],
)
def test_a_workspace_that_differs_from_its_close_is_refused(workspace, file, named):
    with (workspace / file).open("a") as edited:
        edited.write("\n")
    with pytest.raises(InputError, match=f"differs from close/2025Q3 in {named}"):
        run_study(workspace, "actions")


def test_every_fault_of_a_list_is_given_before_anything_runs(workspace):
    good, bad, worse = "{key: curve.rate, add: 0.01}", "{key: esg.sead, set: 2}", "{key: bonds.coupon, set: 5}"
    lines = [
        f"  - {{name: {name}, changes: [{change}]}}" for name, change in zip("abc", (good, bad, worse), strict=True)
    ]
    (workspace / "studies" / "sensitivities.yaml").write_text("\n".join(["sensitivities:", *lines]))
    with pytest.raises(InputError) as refusal:
        run_study(workspace, "sensitivities", step=lambda name, work: pytest.fail(f"{name} ran"))
    assert [fault.cause.split(" ")[:2] for fault in refusal.value.faults] == [
        ["b:", "esg.sead:"],
        ["c:", "bonds.coupon"],
    ]
    assert {fault.file for fault in refusal.value.faults} == {"studies/sensitivities.yaml"}


@pytest.mark.parametrize(
    ("changes", "rerun"),
    [({"projection.investment.turnover_rate": 0}, []), ({"projection.horizon": 12}, ["esg"])],
)
def test_a_variant_reruns_only_the_stages_that_it_touches(workspace, changes, rerun):
    with open_variant(workspace, changes) as variant:
        assert [stage for stage in ("market", "mortality", "esg") if variant.refresh(stage)] == rerun
        assert variant.figures_of("esg")["horizon"] == changes.get("projection.horizon", 25)
    assert run("git", "status", "--porcelain", cwd=workspace).stdout == ""


@pytest.mark.slow
def test_an_interrupted_study_resumes_and_gives_the_same_bytes(workspace, tmp_path):
    other = shutil.copytree(workspace, tmp_path / "other", symlinks=True)
    only, steps = {"only": ["Equity -25%", "Lapses +50%"]}, []

    def step(name, work):
        steps.append(name)
        if len(steps) == 3:
            raise KeyboardInterrupt
        return work()

    with pytest.raises(KeyboardInterrupt):
        run_study(workspace, "sensitivities", only, step=step)
    assert not (workspace / "studies" / "sensitivities").exists()
    assert run_study(workspace, "sensitivities", only, step=step) == run_study(other, "sensitivities", only)
    assert steps[2:] == ["2 of 2, Lapses +50%"] * 2
    assert len({(root / "studies" / "sensitivities.dvc").read_text() for root in (workspace, other)}) == 1
    record = json.loads((workspace / "studies" / "sensitivities" / "study.json").read_text())
    assert (record["tag"], record["settings"]["only"]) == ("close/2025Q3", only["only"])


def test_a_sensitivity_reruns_a_stage_that_the_insurer_has_added(workspace):
    entry = (
        "  uplift:\n    cmd: cantonal stage uplift\n    deps: [tasks/uplift.py]\n"
        "    params:\n      - params/uplift.yaml:\n    outs: [data/uplift]\n"
    )
    task = (
        "from cantonal.settings import Settings\nclass PARAMETERS(Settings):\n    factor: float = 1\n"
        "def run(stage): stage.record(uplift=stage.parameters('uplift', PARAMETERS).factor)\n"
    )
    graph = (workspace / "dvc.yaml").read_text("utf-8").replace("stages:\n", f"stages:\n{entry}", 1)
    write(workspace, {"dvc.yaml": graph, "tasks/uplift.py": task, "params/uplift.yaml": "factor: 1\n"})
    close(workspace)
    own = [{"name": "More", "changes": [{"key": "uplift.factor", "multiply": 2}]}]
    assert run_study(workspace, "sensitivities", {"sensitivities": own})["sensitivities"][0]["stages_rerun"] == "uplift"
