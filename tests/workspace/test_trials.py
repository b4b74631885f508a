"""A trial changes nothing, and a run that does not end leaves the parameters and the inputs as it found them."""

from pathlib import Path

import pytest

from cantonal.errors import CantonalError, InputError
from cantonal.workspace.audit.history import history
from cantonal.workspace.audit.tag_record import SERVED
from cantonal.workspace.audit.verify import verify
from cantonal.workspace.storage import git
from tests.support import cantonal, run, stages_run
from tests.workspace.toy import (
    FILES,
    close,
    deliver,
    every_file,
    page,
    settings_and_inputs,
    tags,
    with_a_page,
    write,
)

YEARS = {"valuation.years": 2}
KILL = {"TOY_MEANWHILE": "os.kill(os.getpid(), 9)"}


def test_a_trial_takes_the_edits_at_hand_and_changes_no_file(toy):
    with_a_page(toy)
    write(toy, {"data/raw/portfolio/amount.csv": "200"})
    before = every_file(toy)
    result = close(toy, YEARS, trial=True)
    assert (result["tag"], result["summary"]["best_estimate"]) == (None, 128)
    assert (result["last_close"]["tag"], result["last_close"]["summary"]["best_estimate"]) == ("close/2025Q3", 80)
    assert stages_run(result) == {"valuation", "report"}
    assert "Trial: " in Path(result["report"]).read_text("utf-8")
    assert every_file(toy) == before


def test_a_new_quarter_and_a_past_one_can_be_tried(toy):
    deliver(toy, "2025Q4", 0.6)
    write(toy, {"data/raw/portfolio/amount.csv": "123"})
    before = every_file(toy)
    assert close(toy, quarter="2025Q4", trial=True)["summary"]["best_estimate"] == 62.5
    assert every_file(toy) == before
    close(toy, quarter="2025Q4")
    before = every_file(toy)
    past = close(toy, YEARS, quarter="2025Q3", trial=True)
    assert (past["tag"], past["summary"]["best_estimate"], past["last_close"]["tag"]) == (None, 64, "close/2025Q3")
    assert every_file(toy) == before


def test_the_command_shows_a_trial_beside_the_last_close(toy):
    write(toy, {"data/raw/portfolio/amount.csv": "100e6"})
    close(toy)
    lines = cantonal("close", "--direct", "--trial", "--set", "valuation.years=2", cwd=toy).stdout.splitlines()
    assert "Trial close/2025Q3.2 Change|Best estimate 64.0 80.0 -16.0" in "|".join(" ".join(x.split()) for x in lines)


def test_the_command_says_when_a_close_makes_no_new_tag(toy):
    said = "so there is no new tag"
    assert said in cantonal("close", "--direct", "--reason", "For approval", cwd=toy).stdout
    assert said not in cantonal("close", "--direct", "--set", "valuation.years=2", cwd=toy).stdout


@pytest.mark.parametrize("error", [KeyboardInterrupt, ZeroDivisionError])
def test_a_run_that_fails_or_is_cancelled_puts_all_back(toy, monkeypatch, error):
    write(toy, {"data/raw/portfolio/amount.csv": "123", "params/valuation.yaml": "years: 3  # mine\n"})
    deliver(toy, "2025Q4", 0.6)
    before = settings_and_inputs(toy)
    monkeypatch.setenv("TOY_MEANWHILE", f"raise {error.__name__}")
    with pytest.raises(error):
        close(toy, YEARS, quarter="2025Q4")
    assert settings_and_inputs(toy) == before
    assert not (toy / "inbox/set-aside").exists()


def test_a_fault_in_a_delivery_is_blamed_on_the_inbox(toy, monkeypatch):
    deliver(toy, "2025Q4", 0.6)
    fault = "e.InputError(e.Fault('bad', str(stage.raw('portfolio') / 'amount.csv'), 2))"
    monkeypatch.setenv("TOY_MEANWHILE", f"import cantonal.errors as e; raise {fault}")
    with pytest.raises(InputError, match=r"inbox/2025Q4/portfolio/amount\.csv, row 2: bad"):
        close(toy, quarter="2025Q4")


def test_after_a_kill_the_next_command_puts_all_back_but_the_users_edits(toy):
    deliver(toy, "2025Q4", 0.6, amount=200)
    before = settings_and_inputs(toy)
    cantonal("close", "--direct", "--quarter", "2025Q4", "--set", "valuation.years=2", cwd=toy, code=-9, env=KILL)
    write(toy, {"params/valuation.yaml": "years: 2\nunused: mine\n", "data/raw/portfolio/amount.csv": "201"})
    assert "put back" in cantonal("history", cwd=toy).stderr
    assert settings_and_inputs(toy) == before | {"params/valuation.yaml": b"years: 1\nunused: mine\n"}
    assert (toy / "inbox/set-aside/portfolio-1/amount.csv").read_text() == "201"


def test_after_a_kill_that_follows_the_tag_the_next_command_sets_the_old_inputs_aside(toy):
    deliver(toy, "2025Q4", 0.6)
    write(toy, {"data/raw/portfolio/amount.csv": "123"})
    kill = "import cantonal.workspace.storage.undo as u; u._is_in_a_close = lambda *_: os.kill(os.getpid(), 9)"
    cantonal("close", "--direct", "--quarter", "2025Q4", cwd=toy, code=-9, env={"TOY_MEANWHILE": kill})
    assert "close/2025Q4" in cantonal("history", cwd=toy).stdout
    assert (toy / "inbox/set-aside/portfolio-1/amount.csv").read_text() == "123"


@pytest.mark.parametrize("hook", ["pre-commit", "reference-transaction"])
def test_a_refused_commit_or_tag_leaves_a_page_that_says_it_is_untagged(toy, hook):
    with_a_page(toy)
    close(toy)
    assert "This page is close/2025Q3.2." in page(toy)
    before = settings_and_inputs(toy), tags(toy), git.commit_of(toy, "HEAD")
    refusal = "exit 1" if hook == "pre-commit" else "! grep -q refs/tags/"
    write(toy, {f".git/hooks/{hook}": f"#!/bin/sh\n{refusal}\n"})
    (toy / ".git/hooks" / hook).chmod(0o755)
    with pytest.raises(CantonalError, match=r"git .* failed"):
        close(toy, YEARS)
    assert "Untagged" in page(toy)
    assert (settings_and_inputs(toy), tags(toy), git.commit_of(toy, "HEAD")) == before
    assert not git.git(toy, "diff", "--cached", "--name-only")
    (toy / ".git/hooks" / hook).unlink()
    assert close(toy, YEARS)["tag"] == "close/2025Q3.3"
    assert "This page is close/2025Q3.3." in page(toy)
    assert verify(toy, "close/2025Q3.3")["identical"]


@pytest.mark.slow
def test_a_page_made_by_dvc_bears_a_tag_only_if_it_is_that_closes(toy):
    with_a_page(toy)
    close(toy)
    tagged = page(toy)
    assert close(toy, force="all")["tag"] == "close/2025Q3.2"
    run("dvc", "repro", "--force", cwd=toy)
    assert page(toy) == tagged
    identity = {f"GIT_{role}_{part}": "a@localhost" for role in ("AUTHOR", "COMMITTER") for part in ("NAME", "EMAIL")}
    run("dvc", "exp", "run", "--set-param", "params/valuation.yaml:years=2", cwd=toy, env=identity)
    assert "Untagged" in page(toy)
    assert "64" in page(toy)


def test_an_attempt_that_failed_half_way_is_not_forgotten(toy):
    write(toy, {"data/raw/market/curve.csv": "1", "tasks/report.py": "def run(stage): 1 / 0\n"})
    with pytest.raises(ZeroDivisionError):
        close(toy)
    done = cantonal("verify", cwd=toy)
    assert "other figures than close/2025Q3, those of a run that was not tagged, in data/market" in done.stderr
    write(toy, {"tasks/report.py": FILES["tasks/report.py"]})
    assert stages_run(close(toy)) == {"report"}
    assert history(toy)[-1]["stages_run"] == ["market", "valuation", "report"]
    assert verify(toy, "close/2025Q3")["workspace"]["holds"] == "close/2025Q3.2"


def test_the_schedule_closes_on_committed_settings_alone(toy):
    deliver(toy, "2025Q4", 0.6)
    close(toy, YEARS, until="valuation")
    with pytest.raises(InputError, match=r"committed settings.*params/valuation\.yaml"):
        close(toy, quarter="2025Q4", author="schedule")
    git.commit(toy, "Two years", ["params"])
    assert close(toy, quarter="2025Q4", author="schedule")["tag"] == "close/2025Q4"


def test_a_close_names_the_code_that_it_commits_and_leaves_a_new_flow_out(toy):
    write(toy, {"flows/wip.py": "def half(", "tasks/helper.py": "RATE = 1\n"})
    said = cantonal("close", "--direct", "--set", "valuation.years=2", cwd=toy).stderr
    assert "flows/wip.py is not in git" in said
    assert "commits your changes to tasks/helper.py" in said
    assert git.git(toy, "status", "--porcelain") == "?? flows/wip.py"


def test_a_blank_author_in_the_ui_is_not_the_servers_identity(toy, monkeypatch):
    monkeypatch.setenv(SERVED, "own")
    close(toy, YEARS, author=" ")
    assert history(toy)[-1]["author"].startswith("unknown")
