"""The manual says only what is so."""

import ast
import importlib
import re
import shlex

import pytest

from tests.support import ROOT, run

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
MODELS = ("market", "esg", "mortality", "alm", "canton", "behaviour", "solvency", "studies")


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.DOTALL)


def listed_api():
    """The names of `docs/api.md`, by module: a table row has the module, then its names."""
    names = {}
    for module, rest in re.findall(
        r"^\| `(cantonal[\w.]*)` \|([^|]*)", (ROOT / "docs/api.md").read_text("utf-8"), re.M
    ):
        names.setdefault(module, set()).update(re.findall(r"`(\w+)`", rest))
    return names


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


def test_the_api_page_lists_what_the_models_export_and_nothing_that_is_gone():
    listed = listed_api()
    for module, names in listed.items():
        assert [name for name in names if not hasattr(importlib.import_module(module), name)] == []
    for package in MODELS:
        assert listed[f"cantonal.{package}"] == set(importlib.import_module(f"cantonal.{package}").__all__)


def test_tasks_and_flows_use_the_public_api_alone():
    listed, used = listed_api(), set()
    for path in [*ROOT.glob("tasks/*.py"), *ROOT.glob("flows/*.py")]:
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("cantonal."):
                used |= {(node.module, alias.name) for alias in node.names}
    assert sorted(pair for pair in used if pair[1] not in listed.get(pair[0], ())) == []
