"""The processor time spent compiling kernels, which a close shows apart from that of its stages."""

_spent: list[float] = []


def add(seconds: float) -> None:
    _spent.append(seconds)


def seconds() -> float:
    """Since the process started."""
    return sum(_spent)
