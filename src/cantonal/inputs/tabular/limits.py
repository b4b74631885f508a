"""How large an input may be."""

import zipfile
from pathlib import Path

from cantonal.errors import Fault, InputError
from cantonal.messages import Message

LARGEST_FILE = 10**9
"""Bytes, once unzipped."""
MOST_ROWS = {"model_points": 2_000_000, "bonds": 100_000, "assets": 100_000, "look_through": 1_000_000}
MOST_CELLS = 100_000_000
"""In the rectangle that a sheet's cells span, all of which is held in memory."""


def check_bytes(size: int, file: str) -> None:
    if size > LARGEST_FILE:
        cause = Message(
            "holds {size:,} bytes once unzipped; the limit is {limit:g} GB",
            "le fichier fait {size:,} octets une fois décompressé ; la limite est de {limit:g} Go",
            size=size,
            limit=LARGEST_FILE / 1000000000.0,
        )
        raise InputError(Fault(cause, file))


def check_size(path: Path) -> None:
    """Refuse a file, an archive or a workbook that is too large, without unzipping it."""
    check_bytes(path.stat().st_size, str(path))
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            check_bytes(sum(member.file_size for member in archive.infolist()), str(path))


def check_rows(rows: int, most: int | None, file: str) -> None:
    if most is not None and rows > most:
        cause = Message(
            "has {rows:,} rows; the limit is {most:,}: group similar lines",
            "la table a {rows:,} lignes ; la limite est de {most:,} : regroupez les lignes semblables",
            rows=rows,
            most=most,
        )
        raise InputError(Fault(cause, file))
