"""Refuses work that would not fit in memory, before it starts."""

from pathlib import Path

import psutil

from cantonal.errors import InputError
from cantonal.messages import Message, Text

_CONTAINER_LIMITS = (Path("/sys/fs/cgroup/memory.max"), Path("/sys/fs/cgroup/memory/memory.limit_in_bytes"))


def available_bytes() -> float:
    """What is free on the machine, or within its container's limit."""
    limits = (path.read_text().strip() for path in _CONTAINER_LIMITS if path.is_file())
    left = [int(limit) - psutil.Process().memory_info().rss for limit in limits if limit.isdigit()]
    return float(min([psutil.virtual_memory().available, *left]))


def require_memory(needed: float, work: Text, remedy: Text, unit: float | None = None) -> None:
    """Raise if `work` needs more bytes than are free. Given the bytes of one `unit` of it, say how many would fit."""
    if needed > 1e8 and needed > (available := available_bytes()):
        if unit:
            remedy = Message(
                "{remedy}, as at most {count} would fit",
                "{remedy}, car il en tiendrait {count} au plus",
                remedy=remedy,
                count=int(available / unit),
            )
        raise InputError(
            Message(
                "{work} needs about {needed:.1f} GB of memory, and {free:.1f} GB are free: {remedy}",
                "{work} demande environ {needed:.1f} Go de mémoire, et {free:.1f} Go sont libres : {remedy}",
                work=work,
                needed=needed / 1e9,
                free=available / 1e9,
                remedy=remedy,
            )
        )
