"""SimBEL's folder of inputs."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from cantonal.errors import Fault, InputError
from cantonal.inputs.tabular.table import Column, read_table
from cantonal.messages import Message, Warn


@dataclass(frozen=True)
class Source:
    """`root` holds `donnees` and `parametres`. `remark` is told of all that is left out or changed."""

    root: Path
    remark: Warn

    def read(self, file: str, *columns: Column) -> pd.DataFrame:
        if not (self.root / file).is_file():
            raise InputError(Fault(Message("the file is missing", "le fichier manque"), str(self.root / file)))
        return read_table(self.root / file, columns, self.remark)

    def read_if_there(self, file: str, *columns: Column) -> pd.DataFrame | None:
        """For assumptions, without which the books can still be converted."""
        if (self.root / file).is_file():
            return self.read(file, *columns)
        self.remark(f"{file} is missing: defaults stand in for what it holds")
        return None

    def index(self, file: str, key: str, value: str, *others: Column) -> dict[str, str]:
        """One of the tables in which SimBEL lists its other files."""
        table = self.read(file, Column(key, "text"), Column(value, "text"), *others)
        return dict(zip(table[key], table[value], strict=True))


def open_source(folder: Path, remark: Warn) -> Source:
    for root in (folder, folder / "input"):
        if (root / "donnees").is_dir():
            return Source(root, remark)
    cause = Message(
        "SimBEL's inputs are not there: give the folder that holds input/donnees",
        "les données de SimBEL n'y sont pas : donnez le dossier qui contient input/donnees",
    )
    raise InputError(Fault(cause, str(folder)))


def numbers(names: str, required: bool = True) -> list[Column]:
    return [Column(name, required=required) for name in names.split()]


def identifiers(prefix: str, table: pd.DataFrame) -> pd.Series:
    """SimBEL's numbers repeat from file to file, and may within one: a repeat takes a suffix."""
    repeat = table.groupby("num_mp").cumcount()
    return f"{prefix}-" + table["num_mp"] + repeat.map(lambda count: f"-{count + 1}" * (count > 0)).astype(str)
