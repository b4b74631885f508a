"""Writes the template's parameter files from their models: `python -m cantonal.workspace.template.parameter_files`.

With `--docs`, it writes the manual's page of parameters too.
"""

import json
import sys
import textwrap
from collections.abc import Iterator, Sequence

from cantonal.settings import Settings
from cantonal.workspace.layout import template
from cantonal.workspace.parameters import file_of, parameter_models
from cantonal.workspace.template.parameter_page import PAGE, parameter_page


def _comment(text: str | None, indent: str) -> list[str]:
    return textwrap.wrap(
        " ".join((text or "").split()), 120, initial_indent=f"{indent}# ", subsequent_indent=f"{indent}# "
    )


def _flow(value: object) -> str:
    """A value on one line. Text is always quoted, and so stays text for every YAML reader."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {_flow(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_flow, value)) + "]"
    return json.dumps(value)


def _lines(settings: Settings, indent: str, described: set[tuple[str, str | None]]) -> Iterator[str]:
    plain = settings.model_dump(mode="json")
    for name, field in type(settings).model_fields.items():
        if (name, field.description) not in described:  # a key repeated product by product is described once
            described.add((name, field.description))
            yield from _comment(field.description, indent)
        value = getattr(settings, name)
        if isinstance(value, Settings):
            yield f"{indent}{name}:"
            yield from _lines(value, indent + "  ", described)
        elif isinstance(value, dict) and len(_flow(plain[name])) > 80:
            yield f"{indent}{name}:"
            yield from (f"{indent}  {key}: {_flow(item)}" for key, item in plain[name].items())
        else:
            yield f"{indent}{name}: {_flow(plain[name])}"


def default_file(model: type[Settings]) -> str:
    """Every key with its default value and its description."""
    return "\n".join([*_comment(model.__doc__, ""), "", *_lines(model(), "", set())]) + "\n"


def main(arguments: Sequence[str]) -> None:
    models = parameter_models(template())
    for name, model in models.items():
        (template() / file_of(name)).write_text(default_file(model), "utf-8", newline="\n")
    if "--docs" in arguments:
        (template() / PAGE).write_text(parameter_page(models), "utf-8", newline="\n")


if __name__ == "__main__":
    main(sys.argv[1:])
