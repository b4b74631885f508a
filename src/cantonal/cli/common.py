"""What the commands share: JSON or readable output, progress, and exit codes."""

import contextlib
import json
import logging
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any, Literal

import typer
from typer.core import TyperGroup

from cantonal.errors import CantonalError, Fault, InputError
from cantonal.messages import Language, Message, about, say
from cantonal.version import __version__
from cantonal.workspace.storage.interrupted import undo_interrupted_close


class _Group(TyperGroup):
    """Lists each command with the whole of its summary, which Typer would cut at the end of the line."""

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        for each in self.commands.values():
            each.short_help = each.get_short_help_str(limit=sys.maxsize)
        super().format_commands(ctx, formatter)


def group(summary: str) -> typer.Typer:
    plain: dict[str, Any] = {"add_completion": False, "pretty_exceptions_enable": False, "rich_markup_mode": None}
    return typer.Typer(cls=_Group, help=summary, no_args_is_help=True, **plain)


app = group("The quarter-end close of a French life and pension insurer.")

AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object, and all else on standard error.")]
Direct = Annotated[bool, typer.Option("--direct", help="Run without a Prefect server.")]
Executor = Annotated[Literal["threads", "dask"], typer.Option(help="Where the heavy work runs.")]
Address = Annotated[str | None, typer.Option(help="That of a Dask scheduler; by default, local workers.")]
log = logging.getLogger("cantonal")


def _print_version(asked: bool) -> None:
    if asked:
        print(__version__)
        raise typer.Exit


@app.callback()
def _about(
    version: Annotated[bool, typer.Option("--version", help="Print the version.", callback=_print_version)] = False,
) -> None:
    """The options that come before any command."""


class Output:
    """A command's answer: `data` for scripts, and `line` and `table` for people."""

    def __init__(self, as_json: bool) -> None:
        self._as_json = as_json
        self._stream = sys.stdout

    def data(self, content: Mapping[str, Any]) -> None:
        if self._as_json:
            print(json.dumps(content, allow_nan=False), file=self._stream)

    def line(self, text: str) -> None:
        if not self._as_json:
            print(text, file=self._stream)

    def table(self, headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        """The first column is aligned left, and the others right."""
        cells = [[str(cell) for cell in row] for row in (headings, *rows)]
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        for first, *others in cells:
            self.line("  ".join([first.ljust(widths[0]), *map(str.rjust, others, widths[1:])]).rstrip())
        self.line("")


def report_language() -> Language:
    """That of the workspace's report; English outside a workspace."""
    from cantonal.workspace.layout import find_root
    from cantonal.workspace.parameters import language_of

    try:
        return language_of(find_root())
    except (InputError, OSError):
        return "en"


class _InReportLanguage(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return say(record.msg, report_language()) if isinstance(record.msg, Message) else super().format(record)


class _FirstTimeOnly(logging.Filter):
    """Of each `Message`: `diff`, for one, reads the same inputs at each of its steps."""

    def __init__(self) -> None:
        super().__init__()
        self._shown: set[Message] = set()

    def filter(self, record: logging.LogRecord) -> bool:
        if not isinstance(record.msg, Message):
            return True
        is_new = record.msg not in self._shown
        self._shown.add(record.msg)
        return is_new


def show_error(text: str) -> None:
    """Each of its lines, on standard error."""
    language = report_language()
    for line in say(text, language).splitlines():
        print(say(about(("Error", "Erreur"), line), language), file=sys.stderr)


@contextlib.contextmanager
def command(as_json: bool, repeats: bool = False) -> Iterator[Output]:
    """The frame of every command. Stray prints and progress go to standard error; known failures set the exit code.

    Errors and warnings are shown in the report's language. Standard output, which scripts read, is always in English.
    A warning is shown once, unless `repeats`: in a command that runs for months, the same words are a new event.
    """
    output = Output(as_json)
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(_InReportLanguage())
    if not repeats:
        handler.addFilter(_FirstTimeOnly())
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    log.propagate = False
    try:
        with contextlib.redirect_stdout(sys.stderr):
            undo_interrupted_close()
            yield output
    except CantonalError as error:
        faults = [asdict(fault) for fault in error.faults] if isinstance(error, InputError) else []
        output.data({"error": str(error), "faults": faults})
        show_error(error.message)
        raise typer.Exit(error.exit_code) from None
    finally:
        log.removeHandler(handler)


def not_written(path: Path, error: Exception) -> InputError:
    cause = getattr(error, "strerror", None) or error
    return InputError(
        Fault(Message("cannot be written: {cause}", "écriture impossible : {cause}", cause=cause), str(path))
    )


def require_folder_of(file: Path) -> None:
    if not file.parent.is_dir():
        raise InputError(Message("there is no folder {folder}", "le dossier {folder} n'existe pas", folder=file.parent))


def from_options(model: Any, values: Mapping[str, Any], names: Mapping[str, str] | None = None) -> Any:
    """The parameters `model`, from a command's options. A fault names the option: by `names`, or after its key."""
    from cantonal.parameters.validation import checked

    def fault(location: tuple[Any, ...], cause: str) -> Fault:
        if not location:
            return Fault(cause)
        option = (names or {}).get(location[0], f"--{location[0].replace('_', '-')}")
        return Fault(about(option, cause))

    return checked(model, values, fault)
