"""Two clones cannot undo each other."""

import re
import shutil

import pytest

from cantonal.errors import CantonalError, InputError
from cantonal.workspace.audit.history import history
from cantonal.workspace.audit.verify import verify
from cantonal.workspace.storage import git, remote
from tests.support import ROOT, run
from tests.workspace.toy import clone_of, close, contents, deliver, make_team, previous, share, tags, write

AMOUNT = "data/raw/portfolio/amount.csv"
YEARS = {"valuation.years": 2}


def correct(root):
    write(root, {AMOUNT: "200"})
    close(root)
    share(root)


def manual(heading):
    """The commands under a heading of the page on operations, with the clone in which each is typed."""
    text = (ROOT / "docs/operations.md").read_text("utf-8").partition(f"# {heading}\n")[2]
    return [line.split("$ ", 1) for line in re.search(r"```console\n(.*?)```", text, re.DOTALL)[1].splitlines()]


def follow(heading, home):
    """The toy has no scenarios, and does without Prefect's server."""
    for clone, line in manual(heading):
        line = line.replace("esg.seed=7", "valuation.years=2").replace("cantonal close", "cantonal close --direct")
        run("sh", "-c", line, cwd=home / clone)


@pytest.mark.parametrize("noted", [True, False], ids=["a clone with its note", "a clone of release 0.1.0"])
def test_stale_inputs_are_refused_until_they_are_pulled(team, noted):
    one, other = team
    correct(one)
    git.git(other, "pull", "--tags")
    if not noted:
        shutil.rmtree(other / ".cantonal")
    write(other, {"data/raw/market/curve.csv": "1"})
    with pytest.raises(InputError, match=r"amount\.csv: run `cantonal pull`"):
        close(other)
    assert remote.pull(other)["updated"] == [AMOUNT]
    assert verify(other, "close/2025Q3.2")["identical"]
    assert close(other)["summary"]["best_estimate"] == 100


def test_an_input_edited_on_both_sides_is_neither_lost_nor_closed(team):
    one, other = team
    correct(one)
    write(other, {AMOUNT: "150"})
    git.git(other, "pull", "--tags")
    assert remote.pull(other)["conflicts"] == [AMOUNT]
    assert (other / AMOUNT).read_text() == "150"
    with pytest.raises(InputError, match="edited here, and changed by a later close"):
        close(other)
    (other / AMOUNT).unlink()
    remote.pull(other)
    assert contents(other) == contents(one)


def test_a_correction_can_be_taken_back_on_purpose(toy):
    for amount, tag in (("200", "close/2025Q3.2"), ("100", "close/2025Q3.3")):
        write(toy, {AMOUNT: amount})
        assert close(toy)["tag"] == tag


def test_a_clone_that_lacks_a_close_is_refused_whatever_it_has_fetched(team):
    one, other = team
    correct(one)
    deliver(other, "2025Q4", 0.6)
    with pytest.raises(InputError, match=r"another clone has made close/2025Q3\.2"):
        close(other, YEARS)
    git.git(other, "fetch", "--tags")
    for quarter in (None, "2025Q4"):
        with pytest.raises(InputError, match=r"older than close/2025Q3\.2"):
            close(other, YEARS, quarter=quarter)
    assert list(tags(other)) == list(tags(one))


def test_the_number_of_a_deleted_tag_is_not_used_again(toy):
    deliver(toy, "2025Q4", 0.6)
    close(toy, quarter="2025Q4")
    git.git(toy, "tag", "--delete", close(toy, YEARS, quarter="2025Q3")["tag"])
    assert close(toy, {"valuation.years": 3}, quarter="2025Q3")["tag"] == "close/2025Q3.3"


def test_nor_is_it_in_a_fresh_clone_with_no_remote(toy, tmp_path):
    git.git(toy, "tag", "--delete", close(toy, YEARS)["tag"])
    git.git(tmp_path, "clone", str(toy), "clone")
    for name in ("data/raw", ".dvc/cache"):
        shutil.copytree(toy / name, tmp_path / "clone" / name)
    assert close(tmp_path / "clone", {"valuation.years": 3})["tag"] == "close/2025Q3.3"


def test_a_withdrawn_tag_holds_up_no_other_clone(team):
    one, other = team
    git.git(one, "tag", "--delete", close(one, YEARS)["tag"])
    remote.push(one)
    assert close(other, {"valuation.years": 3})["tag"] == "close/2025Q3.3"


@pytest.mark.slow
def test_a_clash_is_caught_and_settled_as_the_manual_says(team, tmp_path):
    one, other = team
    correct(one)
    (tmp_path / "vault").rename(tmp_path / "out of reach")
    (tmp_path / "vault").touch()
    with pytest.raises(CantonalError, match=r"close/2025Q3\.2 is tagged, but not pushed"):
        close(other, {"valuation.years": 3})
    (tmp_path / "vault").unlink()
    (tmp_path / "out of reach").rename(tmp_path / "vault")
    for command in (remote.push, remote.pull, close):
        with pytest.raises(InputError, match=r"two clones have each made the tag close/2025Q3\.2"):
            command(other)
    follow("Settling a clash", tmp_path)
    git.git(one, "pull", "--tags")
    remote.pull(one)
    assert [each["best_estimate"] for each in history(one)] == [80, 160, 128]
    assert close(one)["tag"] == "close/2025Q3.3"


@pytest.mark.slow
def test_the_manuals_quarter_of_a_team_of_two(toy, tmp_path):
    preparer, reviewer = make_team(toy, tmp_path)
    deliver(preparer, "2025Q4", 0.6, amount=160)
    write(tmp_path, {"corrected/amount.csv": "320"})
    follow("A quarter of a team of two", tmp_path)
    auditor = clone_of(tmp_path / "closes.git", tmp_path / "auditor")
    closes = [(each["tag"], each["best_estimate"], each["signed"]) for each in history(auditor)]
    assert closes == [("close/2025Q3", 80, False), ("close/2025Q4", 100, False), ("close/2025Q4.2", 200, True)]
    assert contents(preparer) == contents(reviewer) == contents(auditor)
    assert previous(auditor)["best_estimate"] == 80
