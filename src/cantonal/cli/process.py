"""Settings of the interpreter that suit a close. Only the command makes them: a user's own program keeps its own."""

import atexit
import ctypes
import gc
import os
import platform
import sys

from cantonal.light_import import UNWANTED

_MEGABYTE = 2**20
_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3
"""Options of glibc's `mallopt`."""


class _SkipImports:
    """The libraries make a million lasting objects as they load. The garbage collector need not walk them."""

    def __init__(self) -> None:
        self._modules = 0

    def __call__(self, phase: str, _: object) -> None:
        if phase == "start" and len(sys.modules) > self._modules:
            self._modules = len(sys.modules)
            gc.freeze()


def _keep_freed_memory() -> None:
    """Each chunk of scenarios frees some megabytes, which the system would take back and then fault in again."""
    if platform.libc_ver()[0] == "glibc":
        library = ctypes.CDLL(None)
        library.mallopt(_MMAP_THRESHOLD, 32 * _MEGABYTE)
        library.mallopt(_TRIM_THRESHOLD, 128 * _MEGABYTE)


def tune() -> None:
    # Our matrices are small: BLAS threads only get in the way of our own, and make sums depend on their number.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(50_000, 10, 20)
    gc.callbacks.append(_SkipImports())
    atexit.register(gc.freeze)
    _keep_freed_memory()
    UNWANTED.update(("boto3", "botocore", "sqlalchemy"))  # by Great Expectations, whose suites are run on frames
