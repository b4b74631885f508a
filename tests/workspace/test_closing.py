"""Quarter after quarter: tags, the inbox, reruns, and the summary of the quarter before."""

import json
import os
import shutil
from importlib import metadata

import pytest

from cantonal.errors import InputError
from cantonal.workspace.audit import tag_record
from cantonal.workspace.audit.history import history
from cantonal.workspace.close import inbox
from cantonal.workspace.layout import REQUIREMENTS
from cantonal.workspace.storage import git
from tests.support import stages_run
from tests.workspace.toy import close, contents, deliver, previous, tags, write


def test_who_and_why_are_recorded_and_make_no_new_close(toy):
    assert close(toy, author="another", reason="a second look", force="all")["tag"] == "close/2025Q3"
    reason = '# "longer"\n$(term), été'
    close(toy, {"valuation.years": 2}, author="actuary", reason=reason)
    first, second = history(toy)
    assert (first["best_estimate"], second["best_estimate"]) == (80, 64)
    assert (second["tag"], second["author"], second["reason"]) == ("close/2025Q3.2", "actuary", reason)
    assert second["stages_run"] == ["valuation", "report"]


def test_a_close_pins_the_library_and_all_that_it_needs(toy):
    pins = tag_record.pinned(git.git(toy, "show", f"close/2025Q3:{REQUIREMENTS}"))
    assert {"cantonal", "numba", "llvmlite", "prefect", "dvc-data"} <= set(pins)
    assert "pytest" not in pins
    assert all(metadata.version(name) == pins[name] for name in ("numpy", "llvmlite"))


def test_the_previous_summary_is_frozen_when_a_quarter_is_first_closed(toy):
    deliver(toy, "2025Q4", 0.6)
    assert close(toy, quarter="2025Q4")["summary"] == {
        "valuation_date": "2025-12-31",
        "rate": 0.6,
        "best_estimate": 62.5,
    }
    assert previous(toy)["best_estimate"] == 80
    close(toy, {"valuation.years": 2}, quarter="2025Q3")
    shutil.rmtree(toy / "data/raw/previous")
    assert close(toy)["tag"] == "close/2025Q4"
    assert previous(toy)["best_estimate"] == 80


def test_a_summary_from_another_system_stays_until_a_close_supersedes_it(toy):
    write(toy, {"data/raw/previous/summary.json": '{"valuation_date": "2025-06-30", "best_estimate": 7}'})
    close(toy)
    assert previous(toy)["best_estimate"] == 7
    close(toy, {"close.valuation_date": "2025-12-31"})
    assert previous(toy)["best_estimate"] == 80


def test_rerunning_a_past_quarter_leaves_the_present_one_as_it_was(toy):
    deliver(toy, "2025Q4", 0.6)
    close(toy, quarter="2025Q4")
    write(toy, {"params/valuation.yaml": "years: 9\n"})
    before, head, signed = contents(toy), git.git(toy, "rev-parse", "HEAD"), tags(toy)
    result = close(toy, {"valuation.years": 2}, quarter="2025Q3")
    assert (result["tag"], result["summary"]["best_estimate"]) == ("close/2025Q3.2", 64)
    assert stages_run(result) == {"valuation", "report"}
    assert json.loads((toy / result["report"]).read_bytes()) == {}
    assert (contents(toy), git.git(toy, "rev-parse", "HEAD")) == (before, head)
    assert signed.items() < tags(toy).items()
    deliver(toy, "2025Q3", 0.25, amount=200)
    assert close(toy, quarter="2025Q3", inbox="inbox")["summary"]["best_estimate"] == 128


@pytest.mark.parametrize(
    ("rate", "changes", "message"),
    [
        (None, {}, "files of 2025Q4 are missing"),
        (0.25, {}, "the curve of close/2025Q3"),
        (0.6, {"close.valuation_date": "2026-03-31"}, "not in 2025Q4"),
    ],
)
def test_a_quarter_is_never_closed_on_the_files_of_another(toy, rate, changes, message):
    if rate:
        deliver(toy, "2025Q4", rate)
    with pytest.raises(InputError, match=message):
        close(toy, changes, quarter="2025Q4")
    assert list(tags(toy)) == ["close/2025Q3"]


def test_inputs_that_no_close_has_kept_are_set_aside(toy):
    write(toy, {"data/raw/portfolio/amount.csv": "123"})
    deliver(toy, "2025Q4", 0.6)
    close(toy, quarter="2025Q4")
    kept = toy / "inbox/set-aside"
    assert [(path.parent.name, path.read_text()) for path in kept.rglob("*.csv")] == [("portfolio-1", "123")]


def test_a_scheduled_close_waits_for_every_table_and_for_the_copy_to_end(toy):
    delivery = toy / "inbox/2025Q4"
    assert inbox.awaited(toy, delivery) == ["market/", "portfolio/"]
    write(delivery, {"market/curve.csv": "0.6", "portfolio/other.csv": ""})
    assert "portfolio/amount.csv" in inbox.awaited(toy, delivery)
    write(delivery, {"portfolio/amount_2025Q4.xlsx": ""})
    assert len(inbox.awaited(toy, delivery)) == 3
    for path in delivery.rglob("*.*"):
        os.utime(path, (0, 0))
    assert inbox.awaited(toy, delivery) == []


def test_a_key_that_dvc_watches_may_be_left_to_its_default(toy):
    graph = (toy / "dvc.yaml").read_text().replace("valuation.yaml:", "valuation.yaml: [years]")
    write(toy, {"dvc.yaml": graph, "params/valuation.yaml": "unused: text\n"})
    assert close(toy)["summary"]["best_estimate"] == 80
