"""Makes a `Case` from a folder of inputs, or from a close. The stages themselves do the work, in a sandbox."""

import contextlib
import filecmp
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from cantonal.alm.portfolio import TABLES
from cantonal.case import Case, with_origin
from cantonal.errors import InputError
from cantonal.messages import Message
from cantonal.tables.case import load_case
from cantonal.tables.portfolio import load_portfolio
from cantonal.workspace.layout import RAW, find_root, template
from cantonal.workspace.parameters import check_parameters
from cantonal.workspace.pipeline.graph import downstream
from cantonal.workspace.pipeline.sandbox import Sandbox, Scratch
from cantonal.workspace.pipeline.task_loader import leaving_no_imports
from cantonal.workspace.storage import git
from cantonal.workspace.storage.store import ObjectStore, StoredClose
from cantonal.workspace.template.create import SAMPLE_SETTINGS, copy_tree, require_inputs, write_template

_SAMPLE_CURVE = "market/curve.csv"


@dataclass(frozen=True, eq=False)
class _Origin:
    sandbox: Sandbox
    inputs: Path | None = None
    """The user's folder, of which the sandbox has a copy."""

    @property
    def notes(self) -> list[Message]:
        stages = (name for name in self.sandbox.graph if name not in self.sandbox.held)
        return list(dict.fromkeys(note for name in stages for note in self.sandbox.messages_of(name)))

    def gave(self, case: Case) -> bool:
        books = load_portfolio(self.sandbox, "canton")
        return all(getattr(books, name).equals(getattr(case.portfolio, name)) for name in TABLES)

    def changed(self, changes: Mapping[str, Any]) -> Case:
        return replace(self, sandbox=self.sandbox.fork()).run(changes)

    def run(self, changes: Mapping[str, Any]) -> Case:
        with leaving_no_imports():
            check_parameters(self.sandbox.root, changes)
        self.sandbox.change(changes)
        with self._naming_the_users_files():
            self.sandbox.update()
        return self.case()

    def case(self) -> Case:
        return with_origin(load_case(self.sandbox), self)

    @contextlib.contextmanager
    def _naming_the_users_files(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            if self.inputs is None:
                raise
            copy = str(Path(RAW))
            raise InputError(
                replace(fault, file=fault.file and fault.file.replace(copy, str(self.inputs), 1))
                for fault in error.faults
            ) from None


def _up_to_the_valuation(sandbox: Sandbox) -> Sandbox:
    """A case projects and assesses in memory, so those stages and all that follows them are left alone."""
    sandbox.held |= downstream(sandbox.graph, "projection", "solvency")
    return sandbox


def _has_the_samples_curve(inputs: Path) -> bool:
    own = inputs / _SAMPLE_CURVE
    return own.is_file() and filecmp.cmp(own, template() / "data/sample" / _SAMPLE_CURVE, shallow=False)


def read(folder: str | os.PathLike[str], changes: Mapping[str, Any] | None = None) -> Case:
    """The case of a folder of inputs, with default parameters but for `changes`, given by the keys of `--set`.

    It is read, calibrated and split as a close would do it, and nothing is written to `folder`. A plain table of rates
    has no date: give `close.valuation_date`. The sample's curve takes its date and its VA, as in `cantonal init`.

    >>> import cantonal
    >>> case = cantonal.read("data/sample", {"esg.scenarios": 64, "canton.scenarios": 64, "projection.horizon": 20})
    >>> round(case.project().assets_market_value / 1e6)
    1013
    """
    inputs = Path(folder)
    require_inputs(inputs)
    scratch = Scratch()
    root = scratch.new_folder()
    write_template(root)
    copy_tree(inputs, root / RAW)
    given = SAMPLE_SETTINGS if _has_the_samples_curve(inputs) else {}
    return _Origin(_up_to_the_valuation(Sandbox(root, scratch, "enforced")), inputs).run({**given, **(changes or {})})


def open(workspace: str | os.PathLike[str], tag: str | None = None) -> Case:
    """The case of a close: `tag`, as `close/2025Q3` or `2025Q3`, or by default the last. The workspace is not changed.

    >>> import cantonal
    >>> cantonal.open(".", "2025Q3").portfolio.valuation_date
    datetime.date(2025, 9, 30)
    """
    root = find_root(Path(workspace))
    close = StoredClose(ObjectStore(root), git.find_tag(root, tag))
    return _Origin(_up_to_the_valuation(Sandbox.of_close(close, Scratch()))).case()
