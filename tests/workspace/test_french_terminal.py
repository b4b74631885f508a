"""In a French workspace, errors and warnings are in French, and what scripts read stays in English."""

import json

import pytest
from typer.testing import CliRunner

from cantonal.cli import serve
from cantonal.messages import warn
from cantonal.workspace.prefect import deploy
from tests.support import cantonal
from tests.workspace.toy import FILES, write

LANGUAGE = """\
from cantonal.settings import Settings

class PARAMETERS(Settings):
    language: str = "en"
"""


@pytest.fixture
def french(toy):
    write(toy, {"params/report.yaml": "language: fr\n", "tasks/report.py": LANGUAGE + FILES["tasks/report.py"]})
    return toy


def test_a_close_warns_in_french_and_once(french):
    warning = "from cantonal import Message; stage.warn(Message('{x:.1%} more', '{x:.1%} de plus', x=0.125));" * 2
    done = cantonal("close", "--direct", "--force", "valuation", cwd=french, env={"TOY_MEANWHILE": warning})
    assert done.stderr.count("Avertissement : 12,5\u202f% de plus") == 1
    assert "Avertissement : l'arrêté enregistre dans git vos modifications de tasks/report.py" in done.stderr
    assert "Warning" not in done.stderr
    assert "Tag:    close/2025Q3.2" in done.stdout


@pytest.mark.parametrize(
    ("words", "english", "in_french"),
    [
        (("push",), "this workspace has no remote", "cet espace de travail n'a pas de stockage distant"),
        (("trace", "scr"), "the summary of close/2025Q3 has no figure", "la synthèse de close/2025Q3 n'a pas"),
        (("roll", "--years", "1", "--out", "params"), "params exists and is not", "params existe et n'est pas"),
    ],
)
def test_any_command_refuses_in_french(french, words, english, in_french):
    done = cantonal(*words, "--json", cwd=french, code=2)
    assert done.stderr.startswith(f"Erreur : {in_french}")
    assert json.loads(done.stdout)["error"].startswith(english)


def test_the_causes_within_a_refusal_are_in_french_too(french):
    (french / "data/valuation/padding.txt").unlink()
    done = cantonal("sign", "close/2025Q3", cwd=french, code=3)
    assert "Erreur : data/valuation/padding.txt manque dans l'espace de travail" in done.stderr


def test_a_server_warns_each_time(toy, monkeypatch):
    monkeypatch.chdir(toy)
    monkeypatch.setattr(deploy, "serve", lambda *_: [warn(("nobody was notified", "personne")) for _ in range(2)])
    assert CliRunner().invoke(serve.app, ["serve"]).stderr.count("Warning: nobody was notified") == 2
