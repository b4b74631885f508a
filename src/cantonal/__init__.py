"""Cantonal: the quarter-end close of a French life and pension insurer.

`read` gives a `Case` from a folder of inputs, and `open` from a close. See `Case` for what to do with it.
"""

import importlib
import os
from typing import TYPE_CHECKING, Any

from cantonal import former_paths
from cantonal.errors import CantonalError, Fault, InputError, ModelCheckError
from cantonal.messages import Message
from cantonal.version import __version__

if TYPE_CHECKING:
    from cantonal.case import Case
    from cantonal.opening import open, read

__all__ = ["CantonalError", "Case", "Fault", "InputError", "Message", "ModelCheckError", "__version__", "open", "read"]

# Prefect, DVC and Great Expectations read these on import, and every use of them imports this package first.
os.environ.update(
    DO_NOT_TRACK="1",
    PREFECT_SERVER_ANALYTICS_ENABLED="false",
    PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY="false",
    DVC_NO_ANALYTICS="1",
    GX_ANALYTICS_ENABLED="false",
    PANDERA_VALIDATION_ENABLED="True",  # a stray "False" would switch off every table check without a word
)
former_paths.install()

_IMPORTED_ON_USE = {"Case": "cantonal.case", "open": "cantonal.opening", "read": "cantonal.opening"}


def __getattr__(name: str) -> Any:
    """The models take seconds to import, and most commands need few of them."""
    if name not in _IMPORTED_ON_USE:
        raise AttributeError(f"module 'cantonal' has no attribute {name!r}")
    return getattr(importlib.import_module(_IMPORTED_ON_USE[name]), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
