"""What the user asks of a close."""

from dataclasses import dataclass, field
from typing import Any

SCHEDULE = "schedule"
"""The author of a scheduled close."""


@dataclass(frozen=True)
class Request:
    """What the user asks of a close."""

    changes: dict[str, Any] = field(default_factory=dict)
    """Parameters to write first, by dotted key."""
    until: str | None = None
    """The stage to stop after. Such a close makes no tag."""
    quarter: str | None = None
    """By default, that of the inputs in the workspace."""
    inbox: str | None = None
    """The folder that holds the quarter's folder. If it is given, even a closed quarter takes its files from there."""
    force: str | None = None
    """A stage to run even if it is up to date, or "all"."""
    reason: str = ""
    author: str = ""
    executor: str = "threads"
    address: str | None = None
    trial: bool = False
    """Run in a copy, and make no tag."""

    @property
    def makes_a_tag(self) -> bool:
        return self.until is None and not self.trial
