"""Opens a close: takes the lock, finds the quarter's inputs, and writes the parameter changes.

A trial, or a quarter that the workspace has left behind, is closed in a copy of its own.
"""

import contextlib
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

from cantonal.errors import Fault, InputError
from cantonal.files import remove_tree
from cantonal.messages import Message, warn
from cantonal.parameters.yaml_files import view_yaml
from cantonal.workspace import layout
from cantonal.workspace.close import copies, guards
from cantonal.workspace.close.inbox import complete_delivery, naming_delivered_files, take_delivery
from cantonal.workspace.close.parameters import CloseParameters
from cantonal.workspace.close.previous import frozen_files
from cantonal.workspace.close.request import SCHEDULE, Request
from cantonal.workspace.close.run import Close, watch_sources
from cantonal.workspace.figures import read_summary
from cantonal.workspace.layout import FINGERPRINTS, INBOX, NO_PREVIOUS, RAW, SCRATCH
from cantonal.workspace.parameters import (
    changed_texts,
    check_parameters,
    file_of,
    parameter_models,
    read_parameters,
    validate,
    with_changes,
)
from cantonal.workspace.pipeline.executors import use_executor
from cantonal.workspace.pipeline.fingerprints import library_hash, refresh_fingerprints
from cantonal.workspace.pipeline.graph import read_graph, up_to
from cantonal.workspace.pipeline.graph_rules import require_supported
from cantonal.workspace.quarters import last_day, parse_quarter, quarter_of
from cantonal.workspace.storage import git, undo
from cantonal.workspace.storage.dvc_internals import dvc_repo
from cantonal.workspace.storage.inputs_base import require_current_inputs
from cantonal.workspace.storage.recovery import NotReadyError
from cantonal.workspace.storage.remote import push_after
from cantonal.workspace.storage.store import ObjectStore, StoredClose
from cantonal.workspace.storage.tag_claims import remember_tags
from cantonal.workspace.storage.watch import Watch
from cantonal.workspace.template.create import use_sample


@contextlib.contextmanager
def open_close(root: Path, request: Request) -> Iterator[Close]:
    """In the block, the caller runs each of the close's stages. After it, the close is tagged and pushed.

    If it fails before its tag is made, the parameters and the inputs go back to what they were.
    """
    root = root.resolve()
    if request.quarter:
        request = replace(request, quarter=parse_quarter(request.quarter))
    elif request.inbox:
        raise InputError(
            Message(
                "an inbox holds a folder for each quarter: say which with --quarter",
                "une boîte de dépôt contient un dossier par trimestre : indiquez lequel avec --quarter",
            )
        )
    if layout.format_of(root) < layout.FORMAT:
        raise InputError(
            Message(
                "the workspace has the format of an earlier release: run `cantonal upgrade` first",
                "l'espace de travail a le format d'une version antérieure : lancez d'abord `cantonal upgrade`",
            )
        )
    library_hash()
    with undo.holding(root), use_executor(request.executor, request.address):
        store = ObjectStore(root)
        complete_delivery(root)
        require_supported(root, read_graph(root))
        _require_ready(store, request)
        with undo.unless_it_fails(root):
            folder, delivery = _place(store, request)
            with naming_delivered_files(delivery), _prepared(folder, request, store, delivery) as close:
                yield close
                close.finish()
        _hand_over(store, folder, close)


def _require_ready(store: ObjectStore, request: Request) -> None:
    if request.author == SCHEDULE:
        guards.require_committed_settings(store.root)
    if request.makes_a_tag:
        remember_tags(store.root)
        guards.team_claims(store).require_all_known()


def _place(store: ObjectStore, request: Request) -> tuple[Path, Path | None]:
    """The folder in which to close, and that from which to take the quarter's files."""
    root = store.root
    folder = copies.copy_of_workspace(store) if request.trial else root
    held = _quarter_held(folder, store, request.trial) if request.quarter else None
    delivery = _delivery(root, request, held)
    if origin := _origin(root, request.quarter, held):
        return copies.copy_of_close(store, origin), delivery
    try:
        require_current_inputs(store)
    except NotReadyError as error:
        if request.makes_a_tag:
            raise
        warn(error.message)
    return folder, delivery


def _hand_over(store: ObjectStore, folder: Path, close: Close) -> None:
    """Bring a copy's tag and reports back, and push."""
    root = store.root
    result = close.result
    tag = result["tag"]
    result["report"] = None
    if tag and folder != root:
        copies.bring_back_tag(root, folder, tag)
    if tag:
        remember_tags(root)
    if close.request.until is None:
        reports = root / "reports" if folder == root else copies.keep_reports(root, folder / "reports", tag)
        result["report"] = str(reports / "report.html")
    if close.request.trial:
        result["last_close"] = _last_close(store, result["summary"])
    remove_tree(root / SCRATCH)
    if tag and store.remote_name:
        result["pushed"] = push_after(store, tag)


def _last_close(store: ObjectStore, summary: dict[str, Any]) -> dict[str, Any] | None:
    """What a trial stands beside: the last close of its quarter, or of an earlier one."""
    quarter = quarter_of(date.fromisoformat(summary.get("valuation_date") or date.max.isoformat()))
    tags = [tag for tag in git.close_tags(store.root) if git.quarter_of_tag(tag) <= quarter]
    return {"tag": tags[-1], "summary": StoredClose(store, tags[-1]).summary} if tags else None


def close_directly(root: Path, request: Request | None = None) -> dict[str, Any]:
    """The close without Prefect."""
    with open_close(root, request or Request()) as close:
        for name in close.stages:
            close.run_stage(name)
    return close.result


def _quarter_held(root: Path, store: ObjectStore, trial: bool) -> str | None:
    """The quarter of the workspace's inputs, or None if they give none."""
    try:
        day = read_parameters(root, "close", CloseParameters).valuation_date
        if day is None:
            with _prepared(root, Request(until="market", trial=trial), store, None) as close:
                close.run_stage("market")
            day = date.fromisoformat(read_summary(root, ["market"])["valuation_date"])
    except InputError as error:
        warn(
            Message(
                "the inputs in the workspace give no valuation date: {error}",
                "les données de l'espace de travail ne donnent pas de date d'arrêté : {error}",
                error=error.message,
            )
        )
        return None
    return quarter_of(day)


def _origin(root: Path, quarter: str | None, held: str | None) -> str | None:
    """The close from which to start a copy, or None to close in the workspace itself."""
    tags = git.close_tags(root)
    if quarter is None or quarter == held or not tags or quarter > git.quarter_of_tag(tags[-1]):
        return None
    return ([tag for tag in tags if git.quarter_of_tag(tag) <= quarter] or tags[:1])[-1]


def _delivery(root: Path, request: Request, held: str | None) -> Path | None:
    """The folder from which to take the quarter's files, if the close must."""
    if request.quarter is None:
        return None
    folder = root / (request.inbox or INBOX) / request.quarter
    at_hand = git.close_tags(root, request.quarter) or (held == request.quarter and not folder.exists())
    return folder if request.inbox or not at_hand else None


def _were_checked(root: Path, changes: dict[str, Any]) -> bool:
    """Whether the last close passed these very parameters. Checking them again would import every model."""
    tags = git.close_tags(root)
    if not tags or git.differs(root, tags[-1], ("params", "tasks", FINGERPRINTS)):
        return False
    return all(values == view_yaml(root, file_of(name)) for name, values in with_changes(root, changes).items())


def _omitted_defaults(root: Path, changes: dict[str, Any]) -> dict[str, Any]:
    """A file may leave a key to its default, but DVC needs to find each key that `dvc.yaml` names."""
    changed = with_changes(root, changes)
    graph = read_graph(root)
    defaults = dict[str, Any]()
    for name, model in parameter_models(root).items():
        named = {key for stage in graph.values() for key in stage.parameters.get(file_of(name)) or ()}
        values = changed[name] if name in changed else view_yaml(root, file_of(name))
        if omitted := named & set(model.model_fields) - set(values):
            full = validate(name, values, model).model_dump(mode="json")
            defaults |= {f"{name}.{key}": full[key] for key in sorted(omitted)}
    return defaults


def stages_asked(root: Path, request: Request) -> list[str]:
    graph = read_graph(root)
    stages = list(graph) if request.until is None else up_to(graph, request.until)
    if request.force not in (None, "all", *stages):
        raise InputError(
            Message(
                "there is no stage {name!r} to force: choose all, or one of {stages}",
                "il n'y a pas d'étape {name!r} à forcer : choisissez all, ou l'une de {stages}",
                name=request.force,
                stages=", ".join(stages),
            )
        )
    return stages


@contextlib.contextmanager
def _prepared(folder: Path, request: Request, store: ObjectStore, delivery: Path | None) -> Iterator[Close]:
    with contextlib.chdir(folder):
        pipeline = Watch(Path(), ("dvc.yaml", "tasks"))
        stages = stages_asked(Path(), request)
        _prepare(request, store, delivery)
        watch = watch_sources()
        pipeline.require_unchanged()
        with dvc_repo() as repo:
            close = Close(repo, stages, request, watch, store)
            try:
                yield close
            finally:
                close.stop()


def _prepare(request: Request, store: ObjectStore, delivery: Path | None) -> None:
    """Make the current folder ready. Nothing of the user's is written until the request is known to be valid."""
    here = Path()
    changes = dict(request.changes)
    if delivery and request.quarter:
        changes.setdefault("close.valuation_date", last_day(request.quarter).isoformat())
    refresh_fingerprints(here)
    if not _were_checked(here, changes):
        check_parameters(here, changes)
        changes |= _omitted_defaults(here, changes)
    if not Path(RAW).exists():
        if Path(f"{RAW}.dvc").exists():
            raise InputError(
                Fault(
                    Message(
                        "the inputs are missing: fetch them with `cantonal pull` or `dvc checkout`",
                        "les données manquent : récupérez-les avec `cantonal pull` ou `dvc checkout`",
                    ),
                    RAW,
                )
            )
        use_sample(here)
    if delivery and request.quarter:
        take_delivery(here, store, delivery, request.quarter)
    for name in frozen_files(read_graph(here)):
        if not Path(name).exists():
            undo.write(here, name, NO_PREVIOUS[name])
    for name, text in changed_texts(here, changes).items():
        undo.write(here, name, text.encode())
