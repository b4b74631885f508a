"""The parameters of the close, and which of them are defaults."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from cantonal.messages import Message, Text
from cantonal.reporting.document import Block, DataTable, Paragraph, Section, Style
from cantonal.reporting.record import Record

_COLUMNS: dict[str, tuple[Text, Style]] = {
    "key": (("Parameter", "Paramètre"), "code"),
    "value": (("Value", "Valeur"), "code"),
}
_AS_WRITTEN = (
    "Keys and values are written as in the files of parameters.",
    "Clés et valeurs sont écrites comme dans les fichiers de paramètres.",
)


def _leaves(values: Any, key: str) -> Iterator[tuple[str, str]]:
    """Each dotted key, and its value as it is written in `params/`."""
    if isinstance(values, Mapping) and values:
        for name, value in values.items():
            yield from _leaves(value, f"{key}.{name}")
    else:
        yield key, values if isinstance(values, str) else json.dumps(values, ensure_ascii=False)


def _listing(record: Record) -> pd.DataFrame:
    rows = []
    for name, settings in record.parameters.items():
        defaults = dict(_leaves(type(settings)().model_dump(mode="json"), name))
        values = _leaves(settings.model_dump(mode="json"), name)
        rows += [(name, key, value, defaults.get(key, ""), defaults.get(key) == value) for key, value in values]
    return pd.DataFrame(rows, columns=["file", "key", "value", "default", "is_default"]).astype({"is_default": bool})


def defaults_kept(record: Record) -> Message:
    listing = _listing(record)
    return Message(
        "{kept} of the {count} parameters keep their default, which is not drawn from the company's experience.",
        "{kept} des {count} paramètres gardent leur valeur par défaut, non calibrée sur l'expérience de l'organisme.",
        kept=int(listing["is_default"].sum()),
        count=len(listing),
    )


def section(record: Record) -> Section:
    listing = _listing(record)
    blocks: list[Block] = [Paragraph(_AS_WRITTEN)]
    if len(changed := listing[~listing["is_default"]]):
        title = ("Parameters set for this close", "Paramètres fixés pour cet arrêté")
        blocks.append(DataTable(title, changed, _COLUMNS | {"default": (("Default", "Valeur par défaut"), "code")}))
    for file, rows in listing[listing["is_default"]].groupby("file", sort=False):
        title = (f"Defaults kept in params/{file}.yaml", f"Valeurs par défaut conservées dans params/{file}.yaml")
        blocks.append(
            DataTable(title, rows.assign(key=rows["key"].str.removeprefix(f"{file}.")), _COLUMNS, folded=True)
        )
    return Section(("Parameters", "Paramètres"), blocks, "appendix")
