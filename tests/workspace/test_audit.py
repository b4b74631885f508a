"""Trace, verify and the remote."""

import hashlib
import json

import pytest

from cantonal.errors import CantonalError, InputError, ModelCheckError
from cantonal.workspace.audit import tag_record
from cantonal.workspace.audit.history import trace
from cantonal.workspace.audit.verify import verify
from cantonal.workspace.storage import git, remote
from cantonal.workspace.storage.store import ObjectStore, StoredClose
from tests.workspace.toy import add_remote, close, contents, deliver, write

TAG = "close/2025Q3"


def stored_copy(root, name, cache=None):
    stored = StoredClose(ObjectStore(root), TAG)
    path = stored.store.path(stored.files(name)[name])
    path = cache / path.relative_to(stored.store.cache) if cache else path
    path.chmod(0o644)
    return path


def test_a_figure_is_traced_to_what_it_rests_on_and_no_more(toy):
    close(toy, {"valuation.years": 2})
    rate = trace(toy, "rate", TAG)
    assert rate["inputs"] == [{"path": "data/raw/market/curve.csv", "hash": hashlib.md5(b"0.25").hexdigest()}]
    assert rate["params"] == {"close.valuation_date": "2025-09-30"}
    value = trace(toy, "best_estimate", TAG)
    assert (value["value"], value["computed_by"], value["params"]["valuation.years"]) == (80, ["valuation"], 1)
    assert [each["path"] for each in value["inputs"]] == ["data/raw/market/curve.csv", "data/raw/portfolio/amount.csv"]
    with pytest.raises(InputError, match="try best_estimate"):
        trace(toy, "best_estimat", TAG)


def test_a_close_is_named_by_its_tag_or_its_quarter(toy):
    assert {git.find_tag(toy, name) for name in (None, TAG, "2025Q3", "2025T3")} == {TAG}
    for name in ("2025Q3.2", "HEAD", "--all"):
        with pytest.raises(InputError, match="the closes are close/2025Q3"):
            git.find_tag(toy, name)


def test_a_past_close_verifies_and_the_workspace_is_untouched(toy):
    close(toy, {"valuation.years": 2})
    before, result = contents(toy), verify(toy, TAG)
    assert (result["identical"], result["files"], result["environment"]) == (True, 5, [])
    assert contents(toy) == before


def test_an_edited_output_is_caught_with_its_size(toy):
    write(toy, {"data/valuation/figures.json": '{"best_estimate": 100}'})
    (found,) = verify(toy, TAG)["differences"]
    assert (found["kind"], found["column"], found["absolute"], found["relative"]) == (
        "workspace",
        "best_estimate",
        20,
        0.2,
    )


def test_a_close_that_its_inputs_do_not_give_is_caught(toy, monkeypatch):
    monkeypatch.setenv("TOY_MEANWHILE", "stage.record(extra=1)")
    tag = close(toy, force="valuation")["tag"]
    monkeypatch.delenv("TOY_MEANWHILE")
    elsewhere = tag_record.environment() | {"processor": "another", "version": "9"}
    monkeypatch.setattr(tag_record, "environment", lambda: elsewhere)
    result = verify(toy, tag)
    assert not result["identical"]
    assert result["figures"] == [{"name": "extra", "recorded": 1, "rebuilt": None}]
    assert [each["name"] for each in result["environment"]] == ["version", "processor"]


@pytest.mark.parametrize(
    ("name", "rebuilt"), [("data/raw/market/curve.csv", False), ("data/valuation/padding.txt", True)]
)
def test_a_corrupt_cache_is_caught(toy, name, rebuilt):
    stored_copy(toy, name).write_text("0.26")
    result = verify(toy, TAG)
    assert (result["identical"], result["rebuilt"]) == (False, rebuilt)
    assert [(each["path"], each["kind"]) for each in result["differences"]] == [(name, "store")]


def test_a_clone_verifies_the_closes_made_before_the_remote(toy, tmp_path):
    deliver(toy, "2025Q4", 0.6)
    close(toy, quarter="2025Q4")
    close(toy, {"valuation.years": 2}, quarter="2025Q3")
    add_remote(toy, tmp_path / "vault")
    assert close(toy)["tag"] == "close/2025Q4"
    git.git(tmp_path, "clone", str(toy), "clone")
    clone = tmp_path / "clone"
    assert [verify(clone, tag)["identical"] for tag in git.close_tags(clone)] == [True] * 3
    remote.pull(clone)
    assert contents(clone) == contents(toy)


def test_the_cache_and_the_remote_mend_one_another(toy, tmp_path):
    add_remote(toy, vault := tmp_path / "vault")
    remote.push(toy)
    name = "data/raw/market/curve.csv"
    stored_copy(toy, name, vault).write_text("9")
    assert remote.push(toy, read_all=True)["sent"] == 1
    stored_copy(toy, name).write_text("9")
    remote.pull(toy)
    assert stored_copy(toy, name).read_text() == "0.25"
    for cache in (vault, None):
        stored_copy(toy, name, cache).unlink()
    with pytest.raises(ModelCheckError, match=r"curve\.csv of close/2025Q3 is missing"):
        remote.push(toy)


def test_a_remote_that_fails_is_reported_and_the_tag_stands(toy, tmp_path):
    (tmp_path / "vault").write_text("a file, where a folder should be")
    add_remote(toy, tmp_path / "vault")
    with pytest.raises(CantonalError, match=r"close/2025Q3\.2 is tagged, but not pushed"):
        close(toy, {"valuation.years": 2})
    assert json.loads(git.git(toy, "show", "close/2025Q3.2:reports/summary.json"))["best_estimate"] == 64
