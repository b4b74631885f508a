"""The quick reading of the library's imports misses none."""

import ast
from pathlib import Path

import cantonal
from cantonal.workspace.pipeline.fingerprints import _imports, _with_imports


def imports_from_cantonal(source):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from ((each.name, None) for each in node.names if each.name.startswith("cantonal"))
        elif isinstance(node, ast.ImportFrom) and node.module.startswith("cantonal"):
            yield from ((node.module, each.name) for each in node.names)


def test_every_import_of_the_library_is_found():
    for path in Path(cantonal.__file__).parent.rglob("*.py"):
        assert set(_imports(_with_imports(path))) == set(imports_from_cantonal(path.read_bytes())), path


def test_an_import_is_found_at_any_depth_of_a_task():
    task = b"try:\n    pass\nexcept OSError:\n    def f():\n        if 1: pass\n        else: from . import other\n"
    assert _imports(task) == [("tasks", "other")]
