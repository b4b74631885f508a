"""Files that cannot be written. Two rules of Windows are imitated: a file that is read-only, or open in another
program, can be neither deleted nor replaced, and one that is open cannot be moved, nor can its folder.
"""

import errno
import os
import stat
from pathlib import Path

import pytest

from cantonal.errors import CantonalError
from cantonal.workspace.audit.verify import verify
from cantonal.workspace.storage import remote
from cantonal.workspace.storage.store import ObjectStore, StoredClose
from tests.support import run
from tests.workspace.toy import add_remote, close, contents, deliver, settings_and_inputs, with_a_page


@pytest.fixture
def opened(monkeypatch):
    """Applies the rules. A test adds to this set the files that are open."""
    files = set()

    def refuse(path):
        raise PermissionError(errno.EACCES, "Access is denied", str(path))

    def require_closed(path):
        if any(file.is_relative_to(Path(path).absolute()) for file in files):
            refuse(path)

    def require_writable(path, **where):
        try:
            mode = os.lstat(path, **where).st_mode
        except FileNotFoundError:
            return
        if stat.S_ISREG(mode) and not mode & stat.S_IWUSR:
            refuse(path)

    def deleting(original):
        def delete(path, **where):
            require_closed(path)
            require_writable(path, **where)
            original(path, **where)

        return delete

    def moving(original):
        def move(source, target, **where):
            for path in (source, target):
                require_closed(path)
            require_writable(target)
            original(source, target, **where)

        return move

    for name, rule in {"unlink": deleting, "remove": deleting, "rename": moving, "replace": moving}.items():
        monkeypatch.setattr(os, name, rule(getattr(os, name)))
    return files


def test_a_past_quarter_can_be_rerun_twice_and_tried(toy, opened):
    deliver(toy, "2025Q4", 0.6)
    close(toy, quarter="2025Q4")
    for years in (2, 3):
        assert close(toy, {"valuation.years": years}, quarter="2025Q3")["tag"] == f"close/2025Q3.{years}"
    assert close(toy, trial=True)["tag"] is None
    assert not (toy / ".cantonal/scratch").exists()


@pytest.mark.parametrize("name", ["data/valuation", "data/valuation/padding.txt"])
@pytest.mark.parametrize("mend", [close, remote.pull])
def test_a_corrupt_read_only_copy_is_mended(toy, tmp_path, opened, name, mend):
    add_remote(toy, tmp_path / "vault")
    remote.push(toy)
    stored = StoredClose(ObjectStore(toy), "close/2025Q3")
    path = stored.store.path((stored.entries | stored.files(name))[name])
    path.chmod(0o644)
    path.write_text("[")
    path.chmod(0o444)
    mend(toy)
    assert verify(toy, "close/2025Q3")["identical"]


def test_no_output_is_replaced_while_one_is_open(toy, opened):
    with_a_page(toy)
    reports = {name: content for name, content in contents(toy).items() if name.startswith("reports/")}
    opened.add(toy / "reports/summary.json")
    with pytest.raises(CantonalError, match=r"reports/summary\.json cannot be replaced"):
        close(toy, {"valuation.years": 2})
    assert reports.items() <= contents(toy).items()
    opened.clear()
    assert close(toy, {"valuation.years": 2})["tag"] == "close/2025Q3.2"


def test_no_input_is_replaced_while_one_is_open(toy, opened):
    deliver(toy, "2025Q4", 0.6, amount=200)
    before = settings_and_inputs(toy)
    opened.add(toy / "data/raw/portfolio/amount.csv")
    with pytest.raises(CantonalError, match=r"portfolio.* open in another program"):
        close(toy, quarter="2025Q4")
    assert settings_and_inputs(toy) == before


def test_check_runs_with_a_home_that_cannot_be_written(workspace, tmp_path):
    """Nor may the kernels fall back on numba's cache beside the code, which misses edits."""
    (home := tmp_path / "a file").touch()
    env = {"HOME": str(home), "XDG_CACHE_HOME": "", "CANTONAL_CACHE": ""}
    assert "Set CANTONAL_CACHE" in run("cantonal", "check", cwd=workspace, env=env).stderr
    program = (
        "import sys, cantonal.alm; modules = [m for n, m in sys.modules.items() if n.startswith('cantonal.')]; "
        "print(*{f.stats.cache_path for m in modules for f in vars(m).values() if hasattr(f, 'py_func')} - {None})"
    )
    folders = run("python", "-c", program, env=env).stdout.split()
    assert folders
    assert all("cantonal-compiled-" in folder and not Path(folder).exists() for folder in folders)
