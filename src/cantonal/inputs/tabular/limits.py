"""How large an input may be."""

import zipfile
from pathlib import Path
from typing import IO

from cantonal.errors import Fault, InputError
from cantonal.messages import Message

LARGEST_FILE = 10**9
"""Bytes, once unzipped."""
MOST_ROWS = {"model_points": 2_000_000, "bonds": 100_000, "assets": 100_000, "look_through": 1_000_000}
MOST_CELLS = 100_000_000
"""In the rectangle that a sheet's cells span, all of which is held in memory."""


def check_bytes(size: int, file: str | None) -> None:
    if size > LARGEST_FILE:
        cause = Message(
            "holds {size:,} bytes once unzipped; the limit is {limit:g} GB",
            "le fichier fait {size:,} octets une fois décompressé ; la limite est de {limit:g} Go",
            size=size,
            limit=LARGEST_FILE / 1000000000.0,
        )
        raise InputError(Fault(cause, file))


def check_size(source: Path | IO[bytes]) -> None:
    """Refuse a file, an archive or a workbook that is too large, without unzipping it."""
    file = str(source) if isinstance(source, Path) else None
    if isinstance(source, Path):
        check_bytes(source.stat().st_size, file)
    if zipfile.is_zipfile(source):
        with zipfile.ZipFile(source) as archive:
            check_bytes(sum(member.file_size for member in archive.infolist()), file)
    if not isinstance(source, Path):
        source.seek(0)


def check_rows(rows: int, most: int | None, file: str) -> None:
    if most is not None and rows > most:
        cause = Message(
            "has {rows:,} rows; the limit is {most:,}: group similar lines",
            "la table a {rows:,} lignes ; la limite est de {most:,} : regroupez les lignes semblables",
            rows=rows,
            most=most,
        )
        raise InputError(Fault(cause, file))
