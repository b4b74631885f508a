"""The failures that a user can act on. The command line shows them without a traceback."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Fault:
    """One thing wrong with an input. `row` is the row that an editor or a spreadsheet shows, counted from 1."""

    cause: str
    file: str | None = None
    row: int | None = None
    column: str | None = None

    def __str__(self) -> str:
        place = [self.file, self.row and f"row {self.row}", self.column and f"column {self.column}"]
        where = ", ".join(part for part in place if part)
        return f"{where}: {self.cause}" if where else self.cause


class CantonalError(Exception):
    """A failure with a known cause, and the exit code that goes with it."""

    exit_code = 1


class InputError(CantonalError, ValueError):
    """Bad input or usage. It carries every fault found, so that one pass can mend them all."""

    exit_code = 2

    def __init__(self, faults: str | Fault | Iterable[Fault]) -> None:
        if isinstance(faults, str):
            faults = Fault(faults)
        self.faults = (faults,) if isinstance(faults, Fault) else tuple(faults)
        super().__init__(self.faults)

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))


class ModelCheckError(CantonalError):
    """A model check or a verification failed: the figures must not be used."""

    exit_code = 3


def gather(*steps: Callable[[], Any]) -> list[Any]:
    """Run every step, and raise all their faults together."""
    results: list[Any] = []
    faults: list[Fault] = []
    for step in steps:
        try:
            results.append(step())
        except InputError as error:
            faults += error.faults
    if faults:
        raise InputError(faults)
    return results


def first_of(offenders: Iterable[Any]) -> Any:
    """The first of some values at fault, for the message to name; None if there is none."""
    return next(iter(offenders), None)
