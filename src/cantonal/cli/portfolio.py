"""The commands that help to bring a portfolio in."""

from collections.abc import Collection
from pathlib import Path
from typing import Annotated

import typer

from cantonal.cli.common import AsJson, app, command, group, not_written
from cantonal.errors import Fault, InputError
from cantonal.messages import Message

import_app = group("Convert another system's portfolio.")
app.add_typer(import_app, name="import")

Replace = Annotated[bool, typer.Option("--replace", help="Write over what is there.")]
_APPLY = "Copy these values to the same keys of params/projection.yaml. Until then, defaults stand in for them."
_NEEDED = {
    "market": "EIOPA's curve file, and the tables swaptions, equity_options and inflation_swaps",
    "mortality": "deaths and exposures, and the regulatory life tables",
}


@app.command()
def template(
    file: Annotated[Path, typer.Argument(metavar="[FILE]", help="The workbook to write.")] = Path("portfolio.xlsx"),
    replace: Replace = False,
    as_json: AsJson = False,
) -> None:
    """Write an annotated Excel workbook in which to enter a portfolio."""
    with command(as_json) as output:
        from xlsxwriter.exceptions import FileCreateError

        from cantonal.exports.excel import open_workbook
        from cantonal.inputs.portfolio.template import fill_template

        file = file / "portfolio.xlsx" if file.is_dir() else file
        if file.suffix.lower() != ".xlsx":
            raise InputError(
                Fault(
                    Message("the name of a workbook ends in .xlsx", "le nom d'un classeur finit par .xlsx"), str(file)
                )
            )
        if file.exists() and not replace:
            raise InputError(
                Fault(
                    Message(
                        "the file is there already: choose another name, or add --replace",
                        "le fichier existe déjà : choisissez un autre nom, ou ajoutez --replace",
                    ),
                    str(file),
                )
            )
        try:
            file.parent.mkdir(parents=True, exist_ok=True)
            with open_workbook(file) as book:
                fill_template(book)
        except (OSError, FileCreateError) as error:
            raise not_written(file, error) from error
        output.data({"file": str(file)})
        output.line(f"Wrote {file}. Fill it in, and put it in data/raw/portfolio as portfolio.xlsx.")


def _destination(out: Path | None) -> tuple[Path, Path | None]:
    """The folder of inputs to write in, and the workspace if they are its own."""
    from cantonal.workspace.layout import RAW, find_root

    try:
        root = None if out else find_root()
    except InputError:
        root = None
    return (root / RAW, root) if root else (out or Path("simbel-inputs"), None)


def _make_room(folder: Path, root: Path | None, replace: bool) -> None:
    """Only the sample's tables are removed without being asked."""
    from cantonal.inputs.portfolio.columns import COLUMNS
    from cantonal.inputs.tabular.table import visible_files
    from cantonal.inputs.tabular.workbooks import is_named

    def is_sample(path: Path) -> bool:
        sample = root and root / "data/sample/portfolio" / path.name
        return sample is not None and sample.is_file() and sample.read_bytes() == path.read_bytes()

    tables = [path for path in visible_files(folder) if any(is_named(path.stem, n) for n in (*COLUMNS, "portfolio"))]
    if not replace and not all(map(is_sample, tables)):
        raise InputError(
            Fault(
                Message(
                    "holds a portfolio already: give another --out, or add --replace",
                    "contient déjà un portefeuille : donnez un autre --out, ou ajoutez --replace",
                ),
                str(folder),
            )
        )
    folder.mkdir(parents=True, exist_ok=True)
    for path in tables:
        path.unlink()


def _sexes(assignments: list[str]) -> dict[str, str]:
    sexes = {table: sex.upper().replace("H", "M") for table, _, sex in (each.partition("=") for each in assignments)}
    if not set(sexes.values()) <= {"M", "F"}:
        raise InputError(
            Message(
                "--sex should read TABLE=M or TABLE=F, as in --sex TM1=M",
                "--sex doit être de la forme TABLE=M ou TABLE=F, par exemple --sex TM1=M",
            )
        )
    return sexes


@import_app.command()
def simbel(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="The folder that holds SimBEL's input/.")],
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Write DIR/portfolio. By default the workspace's data/raw, or simbel-inputs."),
    ] = None,
    sex: Annotated[list[str] | None, typer.Option(metavar="TABLE=M|F", help="The sex of a life table.")] = None,
    year: Annotated[int | None, typer.Option(min=1960, help="That of the latest profit-sharing vintage.")] = None,
    replace: Replace = False,
    as_json: AsJson = False,
) -> None:
    """Convert a SimBEL portfolio and its assumptions, and say what could not be carried over."""
    with command(as_json) as output:
        from cantonal.inputs.simbel import convert_simbel
        from cantonal.parameters.yaml_files import dump_yaml

        remarks: dict[str, None] = {}
        converted = convert_simbel(folder, remarks.setdefault, _sexes(sex or []), year)
        tables = converted.portfolio
        inputs, root = _destination(out)
        others = {inputs / name: table for name, table in converted.others.items()}
        keys = (root or inputs) / "simbel-projection.yaml"
        if not replace and (there := [path for path in (*others, keys) if path.exists()]):
            raise InputError(
                Fault(
                    Message(
                        "the file is there already: give another --out, or add --replace",
                        "le fichier existe déjà : donnez un autre --out, ou ajoutez --replace",
                    ),
                    str(there[0]),
                )
            )
        try:
            _make_room(inputs / "portfolio", root, replace)
            for path, table in ({inputs / "portfolio" / f"{n}.csv": t for n, t in tables.items()} | others).items():
                path.parent.mkdir(parents=True, exist_ok=True)
                table.to_csv(path, index=False, lineterminator="\n", float_format="%.15g")
            if converted.parameters:
                keys.write_text(f"# {_APPLY}\n{dump_yaml(converted.parameters)}", "utf-8", newline="\n")
        except OSError as error:
            raise not_written(inputs, error) from error
        supplied = {name for name in _NEEDED if set((inputs / name).glob("*")) - set(others)}
        missing = [f"{inputs / name}: {what}" for name, what in _NEEDED.items() if name not in supplied]
        rows = {name: len(table) for name, table in tables.items()}
        written = {"files": list(map(str, others)), "parameters": str(keys) if converted.parameters else None}
        output.data(
            {"inputs": str(inputs), "rows": rows, "not_carried_over": list(remarks), "missing": missing} | written
        )
        output.table((f"Written in {inputs / 'portfolio'}", "Rows"), rows.items())
        sections: dict[str, Collection[object]] = {
            "Also written:": others,
            "Left out, changed or assumed:": remarks,
            "Still to supply:": missing,
            "Still to apply:": [f"{keys}: {_APPLY}"] if converted.parameters else [],
        }
        for heading, lines in sections.items():
            if lines:
                output.line("\n".join([heading, *(f"- {line}" for line in lines), ""]))
        output.line("Then run " + ("`cantonal check`." if root else f"`cantonal init DIR --inputs {inputs}`."))
