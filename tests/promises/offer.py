"""What a release offers to programs: its names, its commands and the keys of its JSON.

To pin a release, install it and run `python -m tests.promises.offer WORKSPACE > tests/promises/VERSION.json`, where
WORKSPACE is a small close of the sample.
"""

import dataclasses
import importlib
import inspect
import json
import pkgutil
import re
import sys
from pathlib import Path

import pydantic
import typer

from tests.support import ROOT, answer

SPLIT = "split data/raw/portfolio/bonds.csv --curve data/raw/market/curve.csv --share 0.11 --split 2 --no-ladder"
COMMANDS = (
    "init other",
    "check",
    "close --direct",
    "history",
    "trace scr",
    "verify",
    "diff 2025Q3 2025Q3",
    "upgrade",
    "template book.xlsx",
    "scenarios drawn.csv",
    "curve data/raw/market/curve.csv",
    "calibrate --curve data/raw/market/curve.csv --swaptions data/raw/market/swaptions.csv",
    "mortality data/sample/mortality/experience.csv --sex female --ages 55-89 --years 1980-2019",
    SPLIT,
    "scr charges.yaml",
    "behaviour cases.csv",
    "push",
    "pull",
    "study actions --direct --set search.generations=1 --set search.population=4 --set constraints.solvency_checks=1",
    "study sensitivities --direct --set only=[Equity\u00a0-25%]",
    "study canton --direct --set error_blocks=0 --set controls=false --set rate_moves=[] --set transfer=false",
)
FILES = {
    "charges.yaml": "market: 100\nlife: 50\n",
    "cases.csv": "t,mortality,lambda,r,sigma1,sigma2,q12,q21,theta,alpha_a,alpha_g,gpd,gpv,surrender,rho,m0,regime\n"
    "5,none,0,0.02,0.2,0.2,0,0,1,0.01,0,no,yes,no,0,1,1\n",
    ".dvc/config.local": "[core]\n    remote = shelf\n['remote \"shelf\"']\n    url = ../../shelf\n",
}


def listed_names(*pages):
    """The names in the tables of the manual's `pages`, by module: a row has the module, then its names."""
    names = {}
    for page in pages:
        for module, rest in re.findall(r"^\| `(cantonal[\w.]*)` \|([^|]*)", page.read_text("utf-8"), re.M):
            names.setdefault(module, []).extend(re.findall(r"`(\w+)`", rest))
    return names


def arguments(function):
    """Each argument's name and kind, and whether it may be left out."""
    parameters = inspect.signature(function).parameters.values()
    return [[each.name, each.kind.name, each.default is not each.empty] for each in parameters]


def _own_members(kind):
    ours = [base for base in kind.__mro__ if base.__module__.startswith("cantonal")]
    names = {name for base in ours for name in (*vars(base), *vars(base).get("__annotations__", ()))}
    made = re.findall(r"self\.(\w+)(?=[^=\n(]*=[^=])", "".join(_constructor(base) for base in ours))
    return sorted(name for name in {*names, *made} if not name.startswith(("_", "model_config", "model_post")))


def _constructor(kind):
    written = "__init__" in vars(kind) and not dataclasses.is_dataclass(kind)
    return inspect.getsource(kind.__init__) if written and kind.__init__.__module__ == kind.__module__ else ""


def described(thing):
    """A function's arguments; a class's arguments and members; nothing for a constant."""
    if inspect.isclass(thing):
        members = {name: getattr(thing, name, None) for name in _own_members(thing)}
        is_error = issubclass(thing, Exception) and "__init__" not in vars(thing)
        is_model = issubclass(thing, pydantic.BaseModel)
        return {
            "arguments": [] if is_error or is_model else arguments(thing),
            "members": {
                name: arguments(each) if inspect.isroutine(each) and callable(each) else None
                for name, each in members.items()
            },
        }
    return {"arguments": arguments(thing)} if inspect.isroutine(thing) else {}


def _options(command, path):
    words = [each.opts + each.secondary_opts if each.opts[0][0] == "-" else [each.name] for each in command.params]
    yield path, [[*names, each.required] for names, each in zip(words, command.params, strict=True)]
    for name, inner in getattr(command, "commands", {}).items():
        yield from _options(inner, f"{path} {name}")


def commands():
    """Each command's arguments and options, the last word being whether it is required."""
    from cantonal import cli

    for module in pkgutil.iter_modules(cli.__path__):
        importlib.import_module(f"cantonal.cli.{module.name}")
    return dict(_options(typer.main.get_command(cli.app), "cantonal"))


def keys_of(value, path=""):
    """The dotted keys of some JSON. The items of a list share theirs."""
    if isinstance(value, list):
        return {key for each in value for key in keys_of(each, f"{path}[]")}
    if isinstance(value, dict):
        return {key for name, each in value.items() for key in (f"{path}.{name}", *keys_of(each, f"{path}.{name}"))}
    return set()


def parameter_keys():
    from cantonal.workspace.parameters import parameter_models

    return sorted(keys_of({name: model().model_dump() for name, model in parameter_models(ROOT).items()}))


def answers(workspace):
    """Run each command in a closed workspace, and give the keys of its answer."""
    for name, text in FILES.items():
        (workspace / name).write_text(text, "utf-8")
    found = {}
    for line in COMMANDS:
        words = [word.replace("\u00a0", " ") for word in line.split(" ")]
        content = answer(*words, cwd=workspace)
        content.pop("settings", None)  # those of the policy that won
        found[line] = sorted(keys_of(content))
    return found


def main(workspace):
    names = listed_names(ROOT / "docs/api.md", ROOT / "docs/compatibility.md")
    offer = {
        "names": {
            f"{module}.{name}": described(getattr(importlib.import_module(module), name))
            for module in names
            for name in names[module]
        },
        "commands": commands(),
        "parameters": {"keys": parameter_keys()},
        "answers": answers(workspace),
    }
    parts = (
        f'"{part}": {{\n' + ",\n".join(f"{json.dumps(key)}: {json.dumps(each)}" for key, each in rows.items()) + "\n}"
        for part, rows in offer.items()
    )
    print("{" + ",\n".join(parts) + "}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
