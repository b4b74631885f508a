"""The manual says only what is so."""

import ast
import doctest
import importlib
import inspect
import json
import re
import shlex

import pytest

from benchmarks.books import mutual
from tests.promises.offer import commands, listed_names
from tests.support import ROOT, run, shared

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
GUIDE = ROOT / "docs/guide.md"


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.DOTALL)


def type_commands(page, folder):
    """Run the page's `sh` blocks as a reader would, starting in `folder`."""
    for line in "".join(blocks(page, "sh")).replace("\\\n", " ").splitlines():
        words = shlex.split(line, comments=True)
        if words[:1] == ["cd"]:
            folder = folder / words[1]
        elif words:
            done = run(*words, cwd=folder)
            print("$", line, done.stderr, done.stdout, sep="\n")
            assert done.stdout or done.stderr


@pytest.mark.slow
@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if page != GUIDE and (blocks(page, "sh") or blocks(page, "python"))],
    ids=lambda page: page.name,
)
def test_the_commands_and_programs_of_a_page_run(page, workspace):
    type_commands(page, workspace)
    if program := "".join(blocks(page, "python")):
        assert run("python", "-c", program, cwd=workspace).stdout


@pytest.mark.slow
def test_the_guide_alone_closes_the_mutual_and_runs_its_orsa(tmp_path):
    shared("quarter-2025Q3")
    shared("mutual-2025Q3")
    mutual(tmp_path / "my-inputs")
    type_commands(GUIDE, tmp_path)

    root = tmp_path / "closes"
    assert run("git", "tag", cwd=root).stdout.split() == ["close/2025Q3", "close/2025Q3.2"]
    summary = json.loads((root / "reports/summary.json").read_text("utf-8"))
    study = json.loads((root / "studies/orsa/study.json").read_text("utf-8"))
    paths = study["figures"]["paths"]
    assert len(paths) > 1
    assert all([year["year"] for year in path] == [0, 1, 2] for path in paths.values())
    assert paths["central"][0]["solvency_ratio"] == pytest.approx(summary["solvency_ratio"])
    assert paths["Market downturn"][1]["own_funds"] < paths["central"][1]["own_funds"]
    board = (root / "reports/board-2025Q3.2.html").read_text("utf-8")
    assert [words for words in ("My company", "Market downturn", "Equity") if words not in board] == []


def test_the_guide_lists_every_command():
    paths = [path.removeprefix("cantonal").strip() for path in commands()]
    groups = {path.rpartition(" ")[0] for path in paths}
    table = GUIDE.read_text("utf-8").partition("## All commands")[2].partition("\n## ")[0]
    first_cells = [line.split("|")[1] for line in table.splitlines() if line.startswith("| `")]
    assert sorted(re.findall(r"`(.+?)`", "".join(first_cells))) == sorted(set(paths) - groups)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_command_that_is_quoted_exists_with_its_options(page):
    offered = {path: {name for names in options for name in names} for path, options in commands().items()}
    for line in re.findall(r"(?:^ *|`|\$ )(cantonal [a-z][^`\n]*)", page.read_text("utf-8"), re.MULTILINE):
        words = line.split()
        path = " ".join(words[:3]) if " ".join(words[:3]) in offered else " ".join(words[:2])
        assert path in offered, line
        assert set(re.findall(r"--[a-z-]+", line)) <= offered[path] | {"--help"}, line


@pytest.mark.parametrize("group", [[], ["study"], ["import"]])
def test_help_cuts_no_summary_short(group, tmp_path):
    listed = run("cantonal", *group, "--help", cwd=tmp_path).stdout.partition("Commands:")[2]
    assert listed
    assert "..." not in listed


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", page.read_text("utf-8")):
        target = page.parent / name if name else page
        assert target.exists()
        assert not anchor or anchor in anchors(target), f"{name}#{anchor}"


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text("utf-8")
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []


def resolved(names):
    return {
        (module, name): getattr(importlib.import_module(module), name) for module in names for name in names[module]
    }


API = resolved(listed_names(ROOT / "docs/api.md"))


def test_the_api_page_is_short_and_each_name_has_a_docstring():
    assert len(API) <= 36
    assert [name for name, thing in API.items() if not thing.__doc__ or thing.__doc__.startswith(f"{name[1]}(")] == []


@pytest.mark.parametrize("name", [name for name, thing in API.items() if ">>>" in thing.__doc__], ids=".".join)
def test_the_example_of_a_docstring_runs(name, workspace, monkeypatch):
    monkeypatch.chdir(workspace)
    example = doctest.DocTestParser().get_doctest(API[name].__doc__, {name[1]: API[name]}, name[1], None, 0)
    assert doctest.DocTestRunner().run(example).failed == 0


def test_tasks_and_flows_use_promised_names_alone():
    """A workspace keeps its copy of them, so whatever they import must last."""
    promised = [*API.values(), *resolved(listed_names(ROOT / "docs/compatibility.md")).values()]
    for path in [*ROOT.glob("tasks/*.py"), *ROOT.glob("flows/*.py")]:
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and re.fullmatch(r"cantonal(?!\.studies\.\w+\.study).*", node.module):
                used = resolved({node.module: [alias.name for alias in node.names]})
                unlisted = [name for name, thing in used.items() if not any(thing is each for each in promised)]
                assert [name for name in unlisted if not inspect.ismodule(used[name])] == [], path.name


def test_the_page_of_compatibility_lists_every_released_name():
    listed = resolved(listed_names(ROOT / "docs/compatibility.md"))
    released = json.loads((ROOT / "tests/promises/0.1.0.json").read_text("utf-8"))["names"]
    assert set(released) <= set(map(".".join, listed))
