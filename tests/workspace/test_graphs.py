"""Any valid `dvc.yaml` gives a close that verifies, or is refused by name before anything runs."""

import json

import pytest

from cantonal.errors import InputError
from cantonal.workspace.audit.verify import verify
from cantonal.workspace.storage import git
from tests.support import run, stages_run
from tests.workspace.toy import FILES, close, every_file, with_a_page, write

ADDED = """\
  copy:
    foreach: ${names}
    do:
      cmd:
        - mkdir -p data/copy-${item}
        - sh scripts/copy.sh >> data/copy-${item}/out.txt
      deps: [./scripts/copy.sh, data/valuation/]
      params: [size_of_copy]
      outs:
        - data/copy-${item}: {persist: true}
  pairs:
    matrix: {left: [1, 2], right: [x]}
    cmd: echo ${item.left}${item.right} > count-${key}.txt
    deps: [data/market]
    metrics:
      - count-${key}.txt: {cache: false}
  archive:
    cmd: cp reports/report.html reports/archive.txt
    deps: [reports/report.html]
    outs: [reports/archive.txt]
vars: [lists.yaml]
"""


def test_templates_lists_of_commands_and_a_stage_after_the_report_work(toy):
    with_a_page(toy)
    own = {"lists.yaml": "names: [a, b]\n", "params.yaml": "size_of_copy: 1\n"}
    write(toy, own | {"dvc.yaml": FILES["dvc.yaml"] + ADDED, "scripts/copy.sh": "cat data/valuation/figures.json\n"})
    assert stages_run(close(toy)) == {"report", "copy@a", "copy@b", "pairs@1-x", "pairs@2-x", "archive"}
    tag = close(toy, {"valuation.years": 2})["tag"]
    assert json.loads((toy / "data/copy-b/out.txt").read_text()) == {"best_estimate": 64}
    assert tag in (toy / "reports/archive.txt").read_text()
    assert verify(toy, tag)["differences"] == []
    assert close(toy, force="all")["tag"] == tag
    assert json.loads(run("dvc", "status", "--json", cwd=toy).stdout) == {}
    assert not git.git(toy, "status", "--porcelain")


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        ("{cmd: ls, deps: [data/market], always_changed: true}", "the stage own: `always_changed`"),
        ("{cmd: ls, deps: [market], wdir: data}", "the stage own: `wdir`"),
        ("{cmd: ls}", "the stage own: it has neither"),
        ("{cmd: ls, deps: [../elsewhere.csv]}", "the stage own: ../elsewhere.csv is outside"),
        ("{cmd: ls, deps: [data/extra.csv]}", "the stage own: neither git nor DVC's cache keeps data/extra.csv"),
        ("{cmd: ls, outs: [data/raw/market]}", "the stage own: the output data/raw/market would replace"),
        ("{cmd: ls, outs: [data/valuation/more]}", "the stage own: the output data/valuation/more overlaps"),
        ("{cmd: ls, params: [{own.toml: [a]}]}", "the stage own: the parameter file own.toml"),
        ("{cmd: cantonal stage own, deps: [data/market]}", "the stage own: tasks/own.py is missing"),
        ("{foreach: [a], do: {cmd: 'cantonal stage ${item}', deps: [data/market]}}", "the stage own@a: `cantonal"),
        ("{cmd: 'ls ${unknown}', deps: [data/market]}", "DVC refuses it: .*own"),
        ("{cmd: ls, dependencies: [data/market]}", "DVC refuses it: .*own"),
    ],
)
def test_what_could_not_be_rebuilt_is_refused_by_name(toy, entry, cause):
    write(toy, {"dvc.yaml": f"{FILES['dvc.yaml']}  own: {entry}\n"})
    before = every_file(toy)
    with pytest.raises(InputError, match=f"dvc.yaml: {cause}"):
        close(toy, {"valuation.years": 2})
    assert every_file(toy) == before
