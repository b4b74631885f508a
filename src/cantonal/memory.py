"""Refuses work that would not fit in memory, before it starts."""

from pathlib import Path

import psutil

from cantonal.errors import InputError

_CONTAINER_LIMIT = Path("/sys/fs/cgroup/memory.max")


def available_bytes() -> float:
    available = float(psutil.virtual_memory().available)
    limit = _CONTAINER_LIMIT.read_text().strip() if _CONTAINER_LIMIT.is_file() else ""
    return min(available, int(limit) - psutil.Process().memory_info().rss) if limit.isdigit() else available


def require_memory(needed: float, work: str, remedy: str) -> None:
    """Raise if `work` needs more bytes than the machine has free."""
    if needed > 1e8 and needed > (available := available_bytes()):
        raise InputError(
            f"{work} needs about {needed / 1e9:.1f} GB of memory, and {available / 1e9:.1f} GB are free: {remedy}"
        )
