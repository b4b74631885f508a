"""The command line. Each module adds its commands to `app`, and imports the heavy libraries only when one runs."""

import atexit
import gc
import importlib
import os
import pkgutil

from cantonal.cli.common import app

_LISTED_FIRST = ("close", "check", "sign", "board", "audit", "serve", "upkeep", "portfolio")
"""`--help` lists the commands in the order in which their modules are imported."""


def main() -> None:
    # Our matrices are small: BLAS threads only get in the way of our own, and make sums depend on their number.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # The libraries make a million lasting objects as they load, which the collector would walk again and again.
    gc.set_threshold(50_000, 10, 20)
    atexit.register(gc.freeze)
    for name in (*_LISTED_FIRST, *(module.name for module in pkgutil.iter_modules(__path__))):
        importlib.import_module(f"{__name__}.{name}")
    app(prog_name="cantonal")
