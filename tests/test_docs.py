"""The manual says only what is so."""

import ast
import doctest
import importlib
import inspect
import json
import re
import shlex

import pytest

from tests.promises.offer import listed_names
from tests.support import ROOT, run

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.DOTALL)


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "sh") or blocks(page, "python")], ids=lambda page: page.name
)
def test_the_commands_and_programs_of_a_page_run(page, workspace):
    for line in "".join(blocks(page, "sh")).replace("\\\n", " ").splitlines():
        if words := shlex.split(line, comments=True):
            assert (done := run(*words, cwd=workspace)).stdout or done.stderr
    if program := "".join(blocks(page, "python")):
        assert run("python", "-c", program, cwd=workspace).stdout


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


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
