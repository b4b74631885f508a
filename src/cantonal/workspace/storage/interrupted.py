"""Every command starts here, so this module imports little."""

import contextlib
from pathlib import Path

from cantonal.errors import CantonalError, InputError
from cantonal.messages import Message, warn
from cantonal.workspace.layout import SETTLED, UNDO, find_root


def undo_interrupted_close(start: Path | None = None) -> None:
    """If `start`, by default the current folder, is in a workspace whose last close was killed."""
    try:
        root = find_root(start)
    except (InputError, OSError):
        return
    if not any((root / name).exists() for name in (UNDO, SETTLED)):
        return
    from cantonal.workspace.storage.recovery import WorkspaceBusyError
    from cantonal.workspace.storage.undo import holding

    try:
        with contextlib.suppress(WorkspaceBusyError), holding(root):
            pass
    except CantonalError as error:
        warn(
            Message(
                "a close did not end, and cannot be undone yet: {error}",
                "un arrêté ne s'est pas terminé, et ne peut pas encore être annulé : {error}",
                error=error.message,
            )
        )
