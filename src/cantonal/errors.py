"""The failures that a user can act on. The command line shows them without a traceback."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from cantonal.messages import Message, joined


@dataclass(frozen=True)
class Fault:
    """One thing wrong with an input. `row` is the row that an editor or a spreadsheet shows, counted from 1.

    A `cause` that is a `Message` can be shown in French.
    """

    cause: str
    file: str | None = None
    row: int | None = None
    column: str | None = None

    @property
    def message(self) -> Message:
        """The place and the cause, in both languages."""
        row = Message("row {row}", "ligne {row}", row=self.row) if self.row else None
        column = Message("column {column}", "colonne {column}", column=self.column) if self.column else None
        if where := joined(part for part in (self.file, row, column) if part):
            return Message("{where}: {cause}", "{where} : {cause}", where=where, cause=self.cause)
        return Message.of(self.cause)

    def __str__(self) -> str:
        return str(self.message)


class CantonalError(Exception):
    """A failure with a known cause, and the exit code that goes with it."""

    exit_code = 1

    @property
    def message(self) -> Message:
        """Its text, with the French where there is one."""
        given = self.args[0] if self.args else None
        return given if isinstance(given, Message) else Message.of(str(self))


class InputError(CantonalError, ValueError):
    """Bad input or usage. It carries every fault found, so that one pass can mend them all."""

    exit_code = 2

    def __init__(self, faults: str | Fault | Iterable[Fault]) -> None:
        if isinstance(faults, str):
            faults = Fault(faults)
        self.faults = (faults,) if isinstance(faults, Fault) else tuple(faults)
        super().__init__(self.faults)

    @property
    def message(self) -> Message:
        return joined((fault.message for fault in self.faults), "\n")

    def __str__(self) -> str:
        return str(self.message)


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


def out_of_range(name: str, value: float, low: float, high: float) -> Message:
    return Message(
        "{name} must lie between {low:g} and {high:g}, and is {value:g}",
        "{name} doit être compris entre {low:g} et {high:g}, et vaut {value:g}",
        name=name,
        low=low,
        high=high,
        value=value,
    )


def first_of(offenders: Iterable[Any]) -> Any:
    """The first of some values at fault, for the message to name; None if there is none."""
    return next(iter(offenders), None)
