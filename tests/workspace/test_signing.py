"""One close of a quarter is the signed one."""

import pytest

from cantonal.errors import InputError, ModelCheckError
from cantonal.workspace.audit.history import history
from cantonal.workspace.audit.signing import sign
from cantonal.workspace.audit.verify import verify
from cantonal.workspace.storage import git
from tests.support import answer, cantonal, run
from tests.workspace.toy import close, deliver, page, previous, with_a_page, write

TAG = "close/2025Q3"


def signed(root):
    return [each["tag"] for each in history(root) if each["signed"]]


def test_a_signature_keeps_who_when_and_why_and_a_rerun_is_a_restatement(toy):
    signature = answer("sign", "2025Q3", "--author", "actuary", "--reason", "été", cwd=toy)["signature"]
    assert (signature["tag"], signature["author"], signature["reason"]) == ("signed/2025Q3/1", "actuary", "été")
    assert sign(toy, TAG, "another")["signature"] == signature
    assert close(toy)["restates"] is None
    with_a_page(toy)
    done = cantonal("close", "--direct", "--set", "valuation.years=2", cwd=toy)
    for text in (done.stdout, page(toy)):
        assert "restatement" in text
    assert (signed(toy), history(toy)[1]["restates"]) == ([TAG], TAG)
    assert sign(toy, "close/2025Q3.2")["signature"]["replaces"] == TAG
    assert signed(toy) == ["close/2025Q3.2"]
    assert history(toy)[0]["signatures"] == [signature]
    assert "signed, then replaced" in cantonal("history", cwd=toy).stdout


def test_a_close_that_does_not_verify_is_not_signed(toy, monkeypatch):
    monkeypatch.setenv("TOY_MEANWHILE", "stage.record(extra=1)")
    with pytest.raises(ModelCheckError, match="not signed"):
        sign(toy, TAG)
    assert signed(toy) == []


def test_git_checks_a_signature_made_with_the_users_key(toy, tmp_path):
    key = tmp_path / "invented-key"
    run("ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-C", "", "-f", key)
    write(tmp_path, {"signers": f"cantonal@localhost {key.with_suffix('.pub').read_text()}"})
    settings = {"gpg.format": "ssh", "user.signingkey": key, "gpg.ssh.allowedSignersFile": tmp_path / "signers"}
    for name, value in settings.items():
        git.git(toy, "config", name, str(value))
    assert sign(toy, TAG, reason="Approved")["signature"].items() >= {"with_key": True, "reason": "Approved"}.items()
    assert "Good" in run("git", "tag", "--verify", "signed/2025Q3/1", cwd=toy).stderr


def test_a_quarter_follows_the_signed_close_until_it_is_signed_itself(toy):
    sign(toy, TAG)
    close(toy, {"valuation.years": 2})
    deliver(toy, "2025Q4", 0.6)
    close(toy, quarter="2025Q4")
    assert previous(toy)["best_estimate"] == 80
    sign(toy, "close/2025Q3.2")
    assert (close(toy)["tag"], previous(toy)["best_estimate"]) == ("close/2025Q4.2", 64)
    sign(toy, "close/2025Q4.2")
    sign(toy, TAG)
    assert (close(toy)["tag"], previous(toy)["best_estimate"]) == ("close/2025Q4.2", 64)
    past = close(toy, {"valuation.years": 3}, quarter="2025Q3")
    assert (past["tag"], past["restates"]) == ("close/2025Q3.3", TAG)


def test_a_rerun_on_a_side_branch_does_not_replace_the_signed_close(toy):
    sign(toy, TAG)
    git.git(toy, "switch", "--create", "side")
    close(toy, {"valuation.years": 2})
    git.git(toy, "switch", "main")
    with pytest.raises(InputError, match=r"older than close/2025Q3\.2.*git merge"):
        close(toy, {"valuation.years": 3})
    deliver(toy, "2025Q4", 0.6)
    close(toy, quarter="2025Q4")
    assert previous(toy)["best_estimate"] == 80


def test_the_files_of_the_last_quarter_are_named_on_the_page_and_in_the_tag(toy):
    with_a_page(toy)
    deliver(toy, "2025Q4", 0.6, amount=100)
    done = cantonal("close", "--direct", "--quarter", "2025Q4", cwd=toy)
    for text in (done.stderr, page(toy)):
        assert "those of the previous quarter: portfolio/amount.csv." in text
    assert history(toy)[-1]["stale_inputs"] == ["portfolio/amount.csv"]
    assert verify(toy, "close/2025Q4")["identical"]
    write(toy, {"data/raw/portfolio/amount.csv": "101"})
    assert close(toy)["stale_inputs"] == []
