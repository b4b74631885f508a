"""What calamine does not tell of an xlsx sheet: its errors, its cells shown in per cent, and its extent."""

import posixpath
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

from xlsxwriter.utility import xl_cell_to_rowcol

from cantonal.errors import Fault, InputError
from cantonal.inputs.tabular.limits import MOST_CELLS
from cantonal.messages import Message

_CELL = rb'<c r="([A-Z]+\d+)"'
_ERROR = re.compile(_CELL + rb'[^>]* t="e"[^>]*>(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)?<v>([^<]*)</v>')
_UNCALCULATED = re.compile(_CELL + rb'(?: s="\d+")?(?: t="n")?><f[^>]*>[^<]*</f>(?:<v ?/>|<v></v>)?</c>')
_EXTENT = re.compile(rb'<dimension ref="(?:\w+:)?([A-Z]+\d+)"')
_BUILT_IN_PER_CENT = {"9", "10"}


def _member(archive: zipfile.ZipFile, sheet: str) -> str:
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    entry = next(each for each in sheets if each.get("name") == sheet)
    key = next(value for name, value in entry.items() if name.endswith("}id"))
    target = next(link.attrib["Target"] for link in links if link.get("Id") == key)
    return posixpath.join("/xl", target).lstrip("/")


def _per_cent_styles(archive: zipfile.ZipFile) -> list[int]:
    """A % within quotes, or escaped, is mere text and scales nothing."""
    if "xl/styles.xml" not in archive.namelist():
        return []
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    codes = {each.get("numFmtId"): each.get("formatCode", "") for each in styles.iterfind("{*}numFmts/{*}numFmt")}
    formats = _BUILT_IN_PER_CENT | {key for key, code in codes.items() if "%" in re.sub(r'"[^"]*"|[\\_].', "", code)}
    return [place for place, each in enumerate(styles.iterfind("{*}cellXfs/{*}xf")) if each.get("numFmtId") in formats]


@dataclass(frozen=True)
class SheetXml:
    """Rows and columns count from 0. For a workbook in another format there is nothing to tell."""

    label: str
    xml: bytes = b""
    per_cent_styles: tuple[int, ...] = ()

    @classmethod
    def of(cls, path: Path, sheet: str) -> "SheetXml":
        label = f"{path} [{sheet}]"
        try:
            with zipfile.ZipFile(path) as archive:
                return cls(label, archive.read(_member(archive, sheet)), tuple(_per_cent_styles(archive)))
        except (zipfile.BadZipFile, KeyError, StopIteration, ElementTree.ParseError):
            return cls(label)

    def check_extent(self) -> None:
        if found := _EXTENT.search(self.xml[:2000]):
            row, column = xl_cell_to_rowcol(corner := found[1].decode())
            if (row + 1) * (column + 1) > MOST_CELLS:
                cause = Message(
                    "the sheet stretches to the cell {corner}: delete what is unused",
                    "la feuille s'étend jusqu'à la cellule {corner} : supprimez ce qui ne sert pas",
                    corner=corner,
                )
                raise InputError(Fault(cause, self.label))

    def errors(self) -> Iterator[tuple[int, int, str]]:
        """calamine gives errors and uncalculated formulas as empty cells, which would take defaults."""
        for cell, error in _ERROR.findall(self.xml) if b't="e"' in self.xml else ():
            yield *xl_cell_to_rowcol(cell.decode()), error.decode()
        for cell in _UNCALCULATED.findall(self.xml) if b"</f>" in self.xml else ():
            yield *xl_cell_to_rowcol(cell.decode()), "#UNCALCULATED!"

    def shown_in_per_cent(self) -> Iterator[tuple[int, int]]:
        if styles := "|".join(map(str, self.per_cent_styles)).encode():
            for cell in re.findall(_CELL + rb'[^>]* s="(?:' + styles + rb')"', self.xml):
                yield xl_cell_to_rowcol(cell.decode())
