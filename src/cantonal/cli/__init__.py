"""The command line. Each module adds its commands to `app`, and imports the heavy libraries only when one runs."""

import importlib
import pkgutil

from cantonal.cli.common import app


def main() -> None:
    for module in pkgutil.iter_modules(__path__):
        importlib.import_module(f"{__name__}.{module.name}")
    app(prog_name="cantonal")
