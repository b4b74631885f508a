"""The manual's page of parameters, written from their models."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

from cantonal.settings import Settings

PAGE = "docs/parameters.md"
_INTRODUCTION = """\
# Parameters

<!-- Written from the models by `make generated`: edit their docstrings, not this page. -->

Each stage has a file in `params/`. The key `seed` of `params/esg.yaml` is known as `esg.seed`: edit the file, or run
`cantonal close --set esg.seed=7`, which writes to it. A key left out takes its default, and an unknown key is an error.
The report lists every value used.

- Rates are decimals, `0.025`, or carry their sign, `2.5%` or `2,5 %`. Within brackets, write decimals with a point.
- Dates read `2025-09-30` or `30/09/2025`. `null` means that no value is given.
- `--set`, the studies and `Case.changed` also take `crediting.levers.margin=false` for one name of a list,
  `bounds.equity.upper` or `.lower` for one end of a pair, and `*` for every name, as in `products.*.claims`.
- A key under `investment.allocations.FUND` starts that fund's allocation from the common one.
- A file in UTF-16 or Windows-1252, or with tabs or an unquoted date, is saved again as plain UTF-8 by `check` and
  `close`, as DVC could not read it otherwise. Its comments are kept.
"""
_BOUNDS = {"minimum": "≥", "exclusiveMinimum": ">", "maximum": "≤", "exclusiveMaximum": "<"}
_TYPES = {"integer": "whole number", "string": "text", "boolean": "true, false"}
_LONGEST_DEFAULT = 70


def _allowed(schema: Mapping[str, Any], named: dict[str, None]) -> str:
    """A JSON schema in a few words. The models that it refers to are added to `named`."""
    if "$ref" in schema:
        named[name := schema["$ref"].rpartition("/")[2]] = None
        return f"[{name}](#{name.lower()})"
    if choices := schema.get("anyOf") or schema.get("oneOf"):
        return "; or ".join(_allowed(each, named) for each in choices)
    if "enum" in schema or "const" in schema:
        return ", ".join(f"`{each}`" for each in schema.get("enum") or [schema["const"]])
    if "prefixItems" in schema:
        return f"[{', '.join(_allowed(each, named) for each in schema['prefixItems'])}]"
    for key, words in (("items", "list of"), ("additionalProperties", "map to")):
        if isinstance(schema.get(key), Mapping):
            return f"{words} {_allowed(schema[key], named)}"
    kind = schema.get("format") or _TYPES.get(schema.get("type", ""), schema.get("type", "any"))
    bounds = ", ".join(f"{sign} {schema[key]:g}" for key, sign in _BOUNDS.items() if key in schema)
    return f"{kind} {bounds}".strip()


def _prose(text: str | None) -> str:
    return " ".join((text or "").split()).replace("|", "\\|")


def _row(key: str, default: Any, schema: Mapping[str, Any], named: dict[str, None]) -> str:
    shown = "required" if default is ... else f"`{json.dumps(default, ensure_ascii=False)}`"
    shown = "see the file" if len(shown) > _LONGEST_DEFAULT else shown
    return f"| `{key}` | {shown} | {_allowed(schema, named)} | {_prose(schema.get('description'))} |"


def _table(rows: list[str]) -> list[str]:
    return ["| Key | Default | Values | Meaning |", "|---|---|---|---|", *rows, ""] if rows else []


def _groups(settings: Settings, key: str, about: str | None) -> Iterator[tuple[str, str | None, Settings]]:
    yield key, about, settings
    for name, field in type(settings).model_fields.items():
        if isinstance(inner := getattr(settings, name), Settings):
            yield from _groups(inner, f"{key}.{name}", field.description)


def _file(name: str, model: type[Settings], named: dict[str, None]) -> Iterator[str]:
    """A table for each group of keys. A group that repeats most of an earlier one lists only what differs."""
    tables: dict[str, dict[str, str]] = {}
    for key, about, group in _groups(model(), name, model.__doc__):
        fields = type(group).model_json_schema()["properties"]
        values = group.model_dump(mode="json")
        rows = tables[key] = {
            field: _row(field, values[field], schema, named)
            for field, schema in fields.items()
            if not isinstance(getattr(group, field), Settings)
        }
        yield from (f"{'##' if key == name else '###'} {key}", "", _prose(about), "")
        twins = [other for other in tables if other != key and len(rows) > 5 and tables[other].keys() == rows.keys()]
        if twins:
            rows = {field: row for field, row in rows.items() if tables[twins[0]][field] != row}
            yield from (f"As `{twins[0]}`{', but for:' if rows else '.'}", "")
        yield from _table(list(rows.values()))


def parameter_page(models: Mapping[str, type[Settings]]) -> str:
    named: dict[str, None] = {}
    lines = [_INTRODUCTION, *(line for name, model in models.items() for line in _file(name, model, named))]
    schemas = {
        name: each for model in models.values() for name, each in model.model_json_schema().get("$defs", {}).items()
    }
    if named:
        lines += ["## Values with keys of their own", ""]
    done: set[str] = set()
    while name := next((each for each in named if each not in done), None):
        done.add(name)
        fields = schemas[name].get("properties", {})
        rows = [_row(key, schema.get("default", ...), schema, named) for key, schema in fields.items()]
        lines += [f"### {name}", "", _prose(schemas[name].get("description")), "", *_table(rows)]
    return "\n".join(lines).replace("\n\n\n\n", "\n\n")
