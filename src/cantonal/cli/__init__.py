"""The command line. Each module adds its commands to `app`, and imports the heavy libraries only when one runs."""

import importlib
import pkgutil

from cantonal.cli.common import app
from cantonal.cli.process import tune

_LISTED_FIRST = ("close", "check", "sign", "board", "audit", "serve", "upkeep", "portfolio")
"""`--help` lists the commands in the order in which their modules are imported."""


def main() -> None:
    tune()
    for name in (*_LISTED_FIRST, *(module.name for module in pkgutil.iter_modules(__path__))):
        importlib.import_module(f"{__name__}.{name}")
    app(prog_name="cantonal")
