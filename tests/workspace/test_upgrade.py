import pytest

from cantonal.errors import InputError
from cantonal.parameters.yaml_files import load_yaml
from cantonal.workspace import layout
from cantonal.workspace.storage import git
from cantonal.workspace.template import create
from cantonal.workspace.template import upgrade as upgrading
from cantonal.workspace.template.upgrade import upgrade
from tests.workspace.toy import close, write

LINES = "one\n\ntwo\n\nthree\n"
OLD = {f"tasks/{name}.py": LINES for name in ("plain", "apart", "clash", "dropped", "dropped_but_edited")}
OLD["params/esg.yaml"] = "seed: 1\nscenarios: 1000\nold: 1\n"
NEW = {f"tasks/{name}.py": LINES.replace("three", "3") for name in ("plain", "apart", "clash", "added")}
NEW["params/esg.yaml"] = "seed: 2\nscenarios: 2000\nnew: 1\n"


@pytest.fixture
def old(tmp_path, monkeypatch):
    """A workspace made by one release, with the next one installed."""
    monkeypatch.setattr(create, "template_files", lambda: OLD | {".gitignore": "/.cantonal/\n*.new\n/data/\n"})
    write(tmp_path / "inputs", {"market/curve.csv": ""})
    root = create.create_workspace(tmp_path / "W", tmp_path / "inputs")
    monkeypatch.setattr(upgrading, "template_files", lambda: NEW | {".gitignore": "/.cantonal/\n*.new\n/data/\n"})
    return root


def test_an_upgrade_keeps_every_edit_in_a_commit_of_its_own(old):
    edits = {"tasks/clash.py": LINES.replace("three", "mine"), "tasks/dropped_but_edited.py": "mine\n"}
    write(old, edits | {"tasks/apart.py": LINES.replace("one", "mine"), "tasks/own.py": "mine\n"})
    write(old, {"params/esg.yaml": "seed: 7  # agreed with the auditor\nscenarios: 1000\nold: 1\n"})
    result = upgrade(old)
    assert result["files"] == {
        "params/esg.yaml": "merged",
        "tasks/added.py": "added",
        "tasks/apart.py": "merged",
        "tasks/clash.py": "kept",
        "tasks/dropped.py": "removed",
        "tasks/dropped_but_edited.py": "kept",
        "tasks/plain.py": "updated",
    }
    expected = edits | {"tasks/apart.py": "mine\n\ntwo\n\n3\n", "tasks/clash.py.new": NEW["tasks/clash.py"]}
    assert {name: (old / name).read_text() for name in expected} == expected
    assert load_yaml(old, "params/esg.yaml") == {"seed": 7, "scenarios": 2000, "new": 1}
    assert "# agreed with the auditor" in (old / "params/esg.yaml").read_text()
    assert result["parameters"] == {"esg.scenarios": [1000, 2000]}
    assert "+mine" not in git.git(old, "show", "HEAD")
    assert git.git(old, "status", "--porcelain") == "?? tasks/own.py"
    assert upgrade(old)["commit"] is None


def test_migrations_run_in_order_and_a_close_waits_for_them(old, monkeypatch):
    def migration(word):
        return lambda root: write(root, {f"params/{word}.yaml": f"from: {layout.format_of(root)}\n"})

    monkeypatch.setattr(layout, "FORMAT", 3)
    monkeypatch.setattr(upgrading, "MIGRATIONS", {2: migration("second"), 1: migration("first")})
    with pytest.raises(InputError, match="cantonal upgrade"):
        close(old)
    upgrade(old)
    assert [git.git(old, "show", f"HEAD:params/{word}.yaml") for word in ("first", "second")] == ["from: 1", "from: 2"]
    assert layout.format_of(old) == 3


def test_every_past_format_has_its_migration():
    assert list(upgrading.MIGRATIONS) == list(range(1, layout.FORMAT))


def test_an_earlier_release_does_not_downgrade(old, monkeypatch):
    monkeypatch.setattr(upgrading, "__version__", "0.0.1")
    with pytest.raises(InputError, match="later than this release"):
        upgrade(old)
