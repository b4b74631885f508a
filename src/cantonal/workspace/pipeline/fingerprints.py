"""A hash, for each stage, of the library code that its task imports. DVC reads them as parameters of the stages."""

import ast
import hashlib
import re
from collections.abc import Iterator
from functools import cache, partial
from pathlib import Path

from cantonal.former_paths import homes_of, present_path
from cantonal.workspace.layout import FINGERPRINTS, STATE, task_names
from cantonal.workspace.storage.recovery import write_atomically

_LIBRARY = Path(__file__).parents[3]
_OWN_IMPORT = re.compile(rb"^ *(from cantonal[\w.]* import (?:\([^)]*\)|.*)|import cantonal.*)", re.MULTILINE)
_MEMO = f"{STATE}/fingerprinted"
_HEADER = "# Written by cantonal: a hash of the code that each task imports. Do not edit.\n"


def _source(root: Path, module: str) -> Path | None:
    base = {"cantonal": _LIBRARY, "tasks": root}.get(module.partition(".")[0])
    if base is None:
        return None
    stem = base.joinpath(*module.split("."))
    return next((path for path in (stem / "__init__.py", stem.with_suffix(".py")) if path.is_file()), None)


def _statements(node: ast.AST) -> Iterator[ast.AST]:
    """Those at any depth. Expressions, which are most of the tree, hold no import."""
    for field in ("body", "orelse", "finalbody", "handlers", "cases"):
        for child in getattr(node, field, ()):
            yield child
            yield from _statements(child)


def _with_imports(path: Path) -> bytes:
    """A task whole. Of the library, whose layout is known, only the lines that import from it: parsing is slow."""
    source = path.read_bytes()
    return b"\n".join(_OWN_IMPORT.findall(source)) if path.is_relative_to(_LIBRARY / "cantonal") else source


@cache
def _imports(source: bytes) -> list[tuple[str, str | None]]:
    """Each module imported anywhere in the source, with the name taken from it."""
    found: list[tuple[str, str | None]] = []
    for node in _statements(ast.parse(source)):
        if isinstance(node, ast.Import):
            found += [(alias.name, None) for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            package = "tasks" if node.level else None  # the library has no relative imports
            module = ".".join(filter(None, (package, node.module)))
            found += [(module, alias.name) for alias in node.names]
    return found


def _data_files(module: Path) -> Iterator[Path]:
    """The files that lie with a library package's code, or in its folders that hold no code."""
    if module.is_relative_to(_LIBRARY / "cantonal") and module.parent != _LIBRARY / "cantonal":
        folders = (each for each in module.parent.iterdir() if each.is_dir() and not (each / "__init__.py").exists())
        paths = (*module.parent.iterdir(), *(path for folder in folders for path in folder.rglob("*")))
        yield from (path for path in paths if path.suffix not in (".py", ".pyc") and path.is_file())


def imported_files(root: Path, task: str) -> set[Path]:
    """A name that a package merely passes on leads to the module that defines it, not to the whole package.

    A path of an earlier release leads to where the code is now.
    """
    source_of = cache(partial(_source, root))
    imports_of = cache(lambda path: _imports(_with_imports(path)))
    files: set[Path] = set()
    seen: set[tuple[str, str | None]] = set()
    queue: list[tuple[str, str | None]] = [(f"tasks.{task}", None)]
    while queue:
        asked = queue.pop()
        module, name = wanted = present_path(*asked)
        if name is None and wanted not in seen:
            queue += [(home, None) for home in homes_of(module if asked[1] else asked[0])]
        if wanted in seen:
            continue
        seen.add(wanted)
        if (path := source_of(module)) is None:
            continue
        files.add(path)
        imports = imports_of(path)
        if path.name == "__init__.py" and name is not None:
            submodule: list[tuple[str, str | None]] = (
                [(f"{module}.{name}", None)] if source_of(f"{module}.{name}") else []
            )
            imports = [each for each in imports if each[1] == name] + submodule or imports
        queue += imports
    return files | {data for folder in {file.parent for file in files} for data in _data_files(folder / "__init__.py")}


def fingerprint(root: Path, task: str) -> str:
    digest = hashlib.sha256()
    named = {
        path.relative_to(_LIBRARY if path.is_relative_to(_LIBRARY / "cantonal") else root).as_posix(): path
        for path in imported_files(root, task)
    }
    for name in sorted(named):
        digest.update(name.encode() + b"\0" + named[name].read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]


@cache
def library_hash() -> str:
    """A hash of the whole library, as this process first saw it."""
    digest = hashlib.sha256()
    package = _LIBRARY / "cantonal"
    names = (path.relative_to(package) for path in package.rglob("*.*") if path.is_file())
    for name in sorted(name.as_posix() for name in names if not {"__pycache__", "_template"} & set(name.parts)):
        digest.update(name.encode() + b"\0" + (package / name).read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]


def _memo(root: Path, text: str) -> bytes:
    """Stands for the fingerprints `text` together with all the code that they were taken from."""
    tasks = [(path.relative_to(root), path.read_bytes()) for path in sorted((root / "tasks").rglob("*.py"))]
    return hashlib.sha256(repr((library_hash(), tasks, text)).encode()).digest()


def refresh_fingerprints(root: Path) -> set[str]:
    """Bring the file up to date, and return the tasks whose hash has changed."""
    root = root.resolve()
    old = (root / FINGERPRINTS).read_text("utf-8") if (root / FINGERPRINTS).exists() else ""
    if (root / _MEMO).exists() and (root / _MEMO).read_bytes() == _memo(root, old):
        return set()
    before = _memo(root, "")
    lines = {task: f'{task}: "{fingerprint(root, task)}"\n' for task in task_names(root)}
    new = _HEADER + "".join(lines.values())
    if new != old:
        write_atomically(root, FINGERPRINTS, new.encode())
    if _memo(root, "") == before:
        write_atomically(root, _MEMO, _memo(root, new))
    return {task for task, line in lines.items() if f"\n{line}" not in old}
