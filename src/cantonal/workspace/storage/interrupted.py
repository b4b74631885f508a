"""Every command starts here, so this module imports little."""

import contextlib
import logging
from pathlib import Path

from cantonal.errors import CantonalError, InputError
from cantonal.workspace.layout import UNDO, find_root

log = logging.getLogger(__name__)


def undo_interrupted_close(start: Path | None = None) -> None:
    """If `start`, by default the current folder, is in a workspace whose last close was killed."""
    try:
        root = find_root(start)
    except (InputError, OSError):
        return
    if not (root / UNDO).exists():
        return
    from cantonal.workspace.storage.recovery import WorkspaceBusyError
    from cantonal.workspace.storage.undo import holding

    try:
        with contextlib.suppress(WorkspaceBusyError), holding(root):
            pass
    except CantonalError as error:
        log.warning("Warning: a close did not end, and cannot be undone yet: %s", error)
