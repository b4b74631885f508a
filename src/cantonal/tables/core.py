"""A table that crosses a stage boundary."""

import hashlib
import io
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Protocol

import numpy as np
import pandas as pd
import pandera.pandas as pa

from cantonal.errors import ModelCheckError
from cantonal.messages import Message

_FINITE = pa.Check(np.isfinite, error="finite")
_MOST_CELLS_KEPT = 2_000_000


@dataclass(frozen=True, eq=False)
class Table:
    """`data/<stage>/<name>.parquet`. `columns` gives the type of those that must be there: str, int, float or bool.

    Further columns are allowed. Whether listed or not, no column holds a missing or infinite value unless `nullable`
    names it.
    """

    stage: str
    name: str
    columns: Mapping[str, type]
    nullable: tuple[str, ...] = ()
    checks: Mapping[str, pa.Check] = field(default_factory=dict)
    _checked: set[bytes] = field(default_factory=set, init=False, repr=False)
    """The hashes of the files that have met the schema in this process: several stages read the same bytes."""
    _last_read: dict[bytes, pd.DataFrame] = field(default_factory=dict, init=False, repr=False)
    """The last file's rows, under its hash. Each reader is given a copy."""

    @property
    def path(self) -> Path:
        return Path("data") / self.stage / f"{self.name}.parquet"

    def empty(self) -> pd.DataFrame:
        """Its columns, with their types and no rows."""
        return pd.DataFrame({name: pd.Series(dtype=kind) for name, kind in self.columns.items()})

    def validate(self, frame: pd.DataFrame) -> pd.DataFrame:
        columns = {name: self._column(name, frame) for name in {**self.columns, **dict.fromkeys(frame.columns)}}
        try:
            return pa.DataFrameSchema(columns).validate(frame)
        except (pa.errors.SchemaError, pa.errors.SchemaErrors) as error:
            raise ModelCheckError(
                Message(
                    "{path} does not meet its schema: {cause}",
                    "{path} ne respecte pas son schéma : {cause}",
                    path=self.path.as_posix(),
                    cause=str(error)[:500],
                )
            ) from error

    def save(self, frame: pd.DataFrame, path: Path) -> None:
        """Check `frame`, and write its columns alone."""
        plain = frame.reset_index(drop=True)
        plain.attrs = {}
        content = self.validate(plain).to_parquet(index=False)
        path.write_bytes(content)
        if not any(map(pd.api.types.is_object_dtype, plain.dtypes)):  # such a column may come back with another type
            self._checked.add(hashlib.sha256(content).digest())

    def load(self, path: Path) -> pd.DataFrame:
        """The file's rows, checked."""
        content = path.read_bytes()
        digest = hashlib.sha256(content).digest()
        if (frame := self._last_read.get(digest)) is None:
            frame = pd.read_parquet(io.BytesIO(content), use_threads=False)
            if digest not in self._checked:
                frame = self.validate(frame)
                self._checked.add(digest)
            self._last_read.clear()
            if frame.size > _MOST_CELLS_KEPT:
                return frame
            self._last_read[digest] = frame
        return frame.copy()

    def _column(self, name: str, frame: pd.DataFrame) -> pa.Column:
        checks = [self.checks[name]] if name in self.checks else []
        if name in frame and pd.api.types.is_float_dtype(frame[name]) and np.isinf(frame[name].to_numpy(float)).any():
            checks.append(_FINITE)  # pandera words the fault, but is slow to find that there is none
        kind = self.columns.get(name) if len(frame) else None  # an empty column has no type to speak of
        if kind is str and name in frame and isinstance(frame[name].dtype, pd.StringDtype):
            kind = None  # it can hold nothing else, and pandera would look at each cell
        return pa.Column(kind, checks, nullable=name in self.nullable)


VALUATION_DATE = Table("market", "date", {"valuation_date": str})


def typed(kind: type, names: str | Iterable[str]) -> dict[str, type]:
    """Several columns of one type: `typed(float, "book_value market_value")`."""
    return dict.fromkeys(names.split() if isinstance(names, str) else names, kind)


class Store(Protocol):
    """Where tables are read and written. A running stage is one."""

    def read(self, table: Table) -> pd.DataFrame: ...

    def write(self, table: Table, frame: pd.DataFrame) -> None: ...


def read_if_stored(store: Store, table: Table) -> pd.DataFrame | None:
    """For a table that is written only if it has rows, or that earlier releases did not write."""
    try:
        return store.read(table)
    except FileNotFoundError:
        return None
