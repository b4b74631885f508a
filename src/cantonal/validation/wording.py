"""Says what an expectation found, and where.

A table's `attrs["file"]` names its file, and its column `row` the row of each line there. A table that gathers
several files has the columns `file` and `column` instead, or `attrs["files"]`, by the `table` of an expectation's meta.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import Any

import pandas as pd

from cantonal.errors import Fault
from cantonal.inputs.tabular.findings import MOST_ROWS_LISTED
from cantonal.messages import Message, Text, about, joined, named, number, quoted
from cantonal.validation.suites import Expectation, Finding


def _shown(value: Any) -> Text:
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return ("empty", "vide")
    if isinstance(value, Real) and not isinstance(value, bool):
        return number(float(value), ",.0f" if abs(float(value)) >= 1000 else ".3g")
    return str(value)[:80]


@dataclass(frozen=True, eq=False)
class Breach:
    """An expectation that `table` does not meet."""

    expectation: Expectation
    outcome: Finding
    table: pd.DataFrame

    @property
    def lines(self) -> list[dict[Any, Any]]:
        """The first of those at fault."""
        return self.table.loc[list(self.outcome.positions[:MOST_ROWS_LISTED])].to_dict("records")

    def _place(self, line: dict[Any, Any]) -> Fault:
        meta = self.expectation.meta
        attrs = self.table.attrs
        file = line.get("file") or attrs.get("files", {}).get(meta.get("table")) or attrs.get("file")
        column = line.get("column") or meta.get("column", self.expectation.column)
        return Fault("", file or self.expectation.file, int(line["row"]) if line.get("row") else None, column)

    def _values(self, line: dict[Any, Any], ids: Sequence[Any] = ()) -> Text:
        names = [name for name in self.expectation.meta.get("show", [self.expectation.column]) if name in line]
        values = joined(
            Message("{name} is {value}", "{name} vaut {value}", name=n, value=_shown(line[n])) for n in names
        )
        if "id" not in line:
            return values
        return Message(
            "for {id}, {values}", "pour {id}, {values}", id=joined(map(str, ids or [line["id"]])), values=values
        )

    def _observed(self) -> Text:
        return Message("{value} was found", "la valeur trouvée est {value}", value=_shown(self.outcome.observed))

    def _expected(self, found: Text) -> Message:
        return Message(
            "expected that {expected}, but {found}",
            "la règle « {expected} » n'est pas satisfaite : {found}",
            expected=self.expectation.text,
            found=found,
        )

    @property
    def found(self) -> Message:
        """The first lines at fault, with their rows. Those that have no row and show the same values go together."""
        lines = self.lines
        alike: dict[tuple[int | None, Text], list[dict[Any, Any]]] = {}
        for line in lines:
            alike.setdefault((self._place(line).row, self._values(line, ["*"])), []).append(line)
        parts: list[Text] = []
        for (row, _), group in alike.items():
            values = self._values(group[0], [line.get("id") for line in group])
            parts.append(
                Message("{values} (row {row})", "{values} (ligne {row})", values=values, row=row) if row else values
            )
        if parts and (others := self.outcome.failures - len(lines)):
            parts.append(Message("and {count:,} more", "et {count:,} autres", count=others))
        return joined(parts or [self._observed()], ("; ", " ; "))

    def warning(self) -> Message:
        """Its fact is the rule alone: the report's section on the data has what was found."""
        places = [self._place(line) for line in self.lines or [{}]]
        subject: Text = ", ".join(dict.fromkeys(Path(str(place.file)).name for place in places))
        if columns := ", ".join(dict.fromkeys(place.column for place in places if place.column)):
            subject = Message("{file}, column {name}", "{file}, colonne {name}", file=subject, name=columns)
        fact = Message(
            "a test of plausibility is not met: {expected}",
            "un test de vraisemblance n'est pas satisfait : {expected}",
            expected=quoted(self.expectation.text.fact),
        )
        return named(about(subject, joined([self._expected(self.found), f"[{self.expectation.name}]"], " ")), fact)

    def faults(self) -> list[Fault]:
        advice = Message(
            "(if it is real, waive {name} in params/close.yaml)",
            "(si c'est exact, dérogez à {name} dans params/close.yaml)",
            name=self.expectation.name,
        )
        faults = []
        for line in self.lines or [{}]:
            place = self._place(line)
            cause = joined([self._expected(self._values(line) if line else self._observed()), advice], " ")
            faults.append(Fault(cause, place.file, place.row, place.column))
        if self.lines and (others := self.outcome.failures - len(faults)):
            cause = Message("and {count:,} more rows likewise", "et {count:,} autres lignes de même", count=others)
            faults.append(Fault(cause, faults[0].file, column=faults[0].column))
        return faults
