"""Edits during a close, a second close, a full disk, and a kill at each step."""

import os
import resource
import shutil
import subprocess

import pytest

from cantonal.errors import CantonalError
from cantonal.workspace.audit.verify import verify
from cantonal.workspace.storage.dvc_internals import splice
from cantonal.workspace.storage.recovery import WorkspaceBusyError, locked, writing_to_git
from cantonal.workspace.storage.store import ObjectStore, StoredClose
from tests.support import ROOT, environment, run
from tests.workspace.toy import close, contents, tags

YEARS = {"valuation.years": 2}


@pytest.mark.parametrize(
    ("edit", "then"),
    [
        ("open('params/valuation.yaml', 'w').write('years: 3')", 51.2),
        ("open('data/raw/market/curve.csv', 'w').write('1')", 50),
        ("[open('data/raw/portfolio/amount.csv', 'w').write(text) for text in ('1', '100')]", 80),
    ],
    ids=["its own parameter", "an earlier stage's input", "an edit that is undone"],
)
def test_an_edit_during_a_close_is_under_no_tag_that_did_not_use_it(toy, monkeypatch, edit, then):
    monkeypatch.setenv("TOY_MEANWHILE", edit)
    with pytest.raises(CantonalError, match="changed during"):
        close(toy, YEARS)
    assert list(tags(toy)) == ["close/2025Q3"]
    monkeypatch.delenv("TOY_MEANWHILE")
    assert close(toy)["summary"]["best_estimate"] == pytest.approx(then)


def test_an_edit_that_keeps_the_size_and_the_time_is_seen(toy):
    close(toy)
    path = toy / "data/raw/portfolio/amount.csv"
    before = path.stat()
    path.write_text("200")
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert close(toy)["summary"]["best_estimate"] == 160


def test_a_second_close_is_refused(toy):
    with locked(toy), pytest.raises(WorkspaceBusyError, match="another close"):
        close(toy)


def test_git_locks_are_cleared_only_if_a_killed_close_left_them(toy, monkeypatch):
    monkeypatch.setattr("time.sleep", lambda seconds: None)
    (toy / ".git/index.lock").touch()
    with pytest.raises(CantonalError, match=r"index\.lock"):
        close(toy, YEARS)
    never_ended = writing_to_git(toy)
    never_ended.__enter__()
    assert close(toy, YEARS)["tag"] == "close/2025Q3.2"


@pytest.mark.skipif(os.name != "posix", reason="a shell script stands in for git")
@pytest.mark.parametrize("verb", ["diff", "add", "commit", "--annotate"])
def test_a_git_that_the_system_kills_leaves_no_lock(toy, tmp_path, monkeypatch, verb):
    monkeypatch.setattr("time.sleep", lambda seconds: None)
    (script := tmp_path / "bin/git").parent.mkdir()
    killed = f'[ -e "{script}.ran" ] || {{ touch "{script}.ran" .git/index.lock; kill -9 $$; }}'
    script.write_text(f'#!/bin/sh\ncase " $* " in *" {verb} "*) {killed};; esac\nexec {shutil.which("git")} "$@"\n')
    script.chmod(0o755)
    monkeypatch.setenv("PATH", str(script.parent), prepend=os.pathsep)
    with pytest.raises(CantonalError, match=r"git \w+ failed: Killed"):
        close(toy, YEARS)
    assert close(toy, YEARS)["tag"] == "close/2025Q3.2"


@pytest.mark.parametrize("name", ["data/raw", "data/valuation", "data/valuation/padding.txt"])
def test_a_close_mends_a_corrupt_cache(toy, name):
    stored = StoredClose(ObjectStore(toy), "close/2025Q3")
    path = stored.store.path((stored.entries | stored.files(name))[name])
    path.chmod(0o644)
    path.write_text("[")
    path.chmod(0o444)
    assert close(toy)["tag"] == "close/2025Q3"
    assert verify(toy, "close/2025Q3")["identical"]


def test_a_lock_entry_replaces_its_own_stage_alone():
    lock = "schema: '2.0'\nstages:\n  b:\n    cmd: old\n  gone:\n    cmd: x\n  a:\n    cmd: a\ndatasets: []\n"
    expected = "schema: '2.0'\nstages:\n  a:\n    cmd: a\n  b:\n    cmd: new\ndatasets: []\n"
    assert splice(lock, "  b:\n    cmd: new\n", ["a", "b", "c"]) == expected


@pytest.mark.slow
@pytest.mark.parametrize("room", [0, 20_000, 450_000])
def test_a_full_disk_loses_nothing(toy, tmp_path, room):
    """A limit on the size of files stands in for the disk: writes fail part of the way through, as they would."""
    undisturbed = shutil.copytree(toy, tmp_path / "undisturbed")
    close(undisturbed, YEARS)
    done = subprocess.run(
        ["cantonal", "close", "--direct", "--set", "valuation.years=2"],
        cwd=toy,
        env=environment(PYTHONDONTWRITEBYTECODE="1"),
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)),
    )
    assert (done.returncode, "Traceback" in done.stderr) == (1, False), done.stderr
    assert not [each for each in verify(toy, "close/2025Q3")["differences"] if each["kind"] != "workspace"]
    close(toy, YEARS)
    assert (contents(toy), tags(toy)) == (contents(undisturbed), tags(undisturbed))


@pytest.mark.slow
def test_a_kill_at_any_write_loses_nothing(toy, tmp_path):
    done = run("python", "-m", "tests.workspace.kill_at_each_write", toy, tmp_path, 25, cwd=ROOT)
    assert done.stdout.count("recovered") == 25


@pytest.mark.slow
def test_dvc_itself_writes_the_lock_file_as_we_do(toy):
    before = (toy / "dvc.lock").read_bytes()
    (toy / "dvc.lock").unlink()
    run("dvc", "commit", "--force", cwd=toy)
    assert (toy / "dvc.lock").read_bytes() == before
