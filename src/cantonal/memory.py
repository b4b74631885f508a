"""Refuses work that would not fit in memory, before it starts."""

from pathlib import Path

import psutil

from cantonal.errors import InputError

_CONTAINER_LIMITS = (Path("/sys/fs/cgroup/memory.max"), Path("/sys/fs/cgroup/memory/memory.limit_in_bytes"))


def available_bytes() -> float:
    """What is free on the machine, or within its container's limit."""
    limits = (path.read_text().strip() for path in _CONTAINER_LIMITS if path.is_file())
    left = [int(limit) - psutil.Process().memory_info().rss for limit in limits if limit.isdigit()]
    return float(min([psutil.virtual_memory().available, *left]))


def require_memory(needed: float, work: str, remedy: str, unit: float | None = None) -> None:
    """Raise if `work` needs more bytes than are free. Given the bytes of one `unit` of it, say how many would fit."""
    if needed > 1e8 and needed > (available := available_bytes()):
        remedy += f", as at most {int(available / unit)} would fit" if unit else ""
        raise InputError(
            f"{work} needs about {needed / 1e9:.1f} GB of memory, and {available / 1e9:.1f} GB are free: {remedy}"
        )
