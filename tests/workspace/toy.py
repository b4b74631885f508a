"""A workspace of three tiny stages, on invented data, for the rules that do not depend on the models."""

import json
import shutil

from cantonal.workspace.close.prepare import close_directly
from cantonal.workspace.close.request import Request
from cantonal.workspace.storage import git, remote
from cantonal.workspace.template.create import create_workspace, template_files

FILES = {
    "dvc.yaml": """\
stages:
  market:
    cmd: cantonal stage market
    deps: [tasks/market.py, data/raw/market]
    params:
      - fingerprints.yaml: [market]
      - params/close.yaml: [valuation_date]
    outs:
      - data/market: {persist: true}
  valuation:
    cmd: cantonal stage valuation
    deps: [tasks/valuation.py, data/market, data/raw/portfolio]
    params:
      - fingerprints.yaml: [valuation]
      - params/valuation.yaml:
    outs:
      - data/valuation: {persist: true}
  report:
    cmd: cantonal stage report
    deps: [tasks/report.py, data/raw, data/market, data/valuation]
    outs:
      - reports/report.html: {persist: true}
    metrics:
      - reports/summary.json: {persist: true, cache: false}
""",
    "tasks/__init__.py": "",
    "tasks/market.py": """\
from cantonal.workspace.close_parameters import CloseParameters

def run(stage):
    day = stage.parameters("close", CloseParameters).valuation_date
    stage.record(valuation_date=day.isoformat(), rate=float((stage.raw("market") / "curve.csv").read_text()))
""",
    "tasks/valuation.py": """\
import os
from cantonal.settings import Settings

class PARAMETERS(Settings):
    years: int = 1
    unused: str | None = None

def run(stage):
    years = stage.parameters("valuation", PARAMETERS).years
    amount = float((stage.raw("portfolio") / "amount.csv").read_text())
    exec(os.environ.get("TOY_MEANWHILE", ""))
    stage.record(best_estimate=amount / (1 + stage.figures_of("market")["rate"]) ** years)
    stage.output("data/valuation/padding.txt").write_text(f"{years}" * 500_000)
""",
    "tasks/report.py": """\
from cantonal.workspace.stage import write_json

def run(stage):
    write_json(stage.output("reports/summary.json"), stage.summary(stage.sources))
    stage.output("reports/report.html").write_bytes(stage.raw("previous/summary.json").read_bytes())
""",
    "params/close.yaml": 'valuation_date: "2025-09-30"\n',
    "params/valuation.yaml": "years: 1\nunused: null\n",
    "data/raw/market/curve.csv": "0.25",
    "data/raw/portfolio/amount.csv": "100",
}


def write(root, files):
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text, "utf-8")


def make_toy(root):
    """Closed as close/2025Q3, with a best estimate of 80."""
    create_workspace(root)
    for folder in ("tasks", "params", "data"):
        shutil.rmtree(root / folder)
    write(root, FILES | {"tasks/close.py": template_files()["tasks/close.py"]})
    close(root)
    return root


def with_a_page(root):
    """Give the toy a report that says which close it is, as the real one does."""
    page = 'as_untagged(f"<header></header>{stage.summary(stage.sources)}", "en").encode()'
    task = FILES["tasks/report.py"].replace('stage.raw("previous/summary.json").read_bytes()', page)
    write(root, {"tasks/report.py": f"from cantonal.exports.stamp import as_untagged\n{task}"})


def page(root):
    return (root / "reports/report.html").read_text("utf-8")


def add_remote(root, folder):
    with (root / ".dvc/config").open("a", encoding="utf-8") as config:
        config.write(f"    remote = vault\n['remote \"vault\"']\n    url = {folder}\n")


def settings_and_inputs(root):
    return {name: content for name, content in contents(root).items() if name.startswith(("params/", "data/raw"))}


def every_file(root):
    """All but our own working folder, and the files in which DVC and git keep time."""
    paths = (path for path in root.rglob("*") if path.is_file())
    files = {path.relative_to(root).as_posix(): path.read_bytes() for path in paths if "__pycache__" not in path.parts}
    return {
        name: each for name, each in files.items() if not name.startswith((".cantonal/", ".dvc/tmp/", ".git/index"))
    }


def clone_of(source, folder):
    git.git(source.parent, "clone", "--quiet", str(source), str(folder))
    for key, value in git.STAND_IN.items():
        git.git(folder, "config", key, value)
    git.git(folder, "config", "pull.rebase", "false")
    remote.pull(folder)
    return folder


def make_team(root, home):
    """Two clones of a closed workspace, which share a git repository and a DVC remote in `home`."""
    add_remote(root, home / "vault")
    git.commit(root, "Add the remote")
    remote.push(root)
    git.git(home, "clone", "--quiet", "--bare", str(root), "closes.git")
    return clone_of(home / "closes.git", home / "preparer"), clone_of(home / "closes.git", home / "reviewer")


def share(root):
    git.git(root, "push", "--quiet", "origin", "HEAD", "--tags")


def close(root, changes=None, **options):
    return close_directly(root, Request(changes or {}, **options))


def deliver(root, quarter, rate, amount=100):
    write(root / "inbox" / quarter, {"market/curve.csv": str(rate), "portfolio/amount.csv": str(amount)})


def previous(root):
    return json.loads((root / "data/raw/previous/summary.json").read_bytes())


def contents(root):
    """The bytes of all that a close consists of. The signed copies of its reports stay with whoever signed."""
    paths = [root / "dvc.lock", *(path for name in ("data", "reports", "params") for path in (root / name).rglob("*"))]
    kept = [path for path in paths if path.is_file() and not path.name.startswith("signed-")]
    return {path.relative_to(root).as_posix(): path.read_bytes() for path in kept}


def tags(root):
    """The tree of files under each tag."""
    return {tag: git.git(root, "rev-parse", f"{tag}^{{tree}}") for tag in git.close_tags(root)}
