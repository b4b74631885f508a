"""The quarter-end close."""

from typing import Any, Literal

from prefect import flow
from prefect.futures import PrefectFuture, wait
from prefect.runtime import flow_run

from cantonal.parameters.yaml_files import parse_assignments
from cantonal.workspace.close.prepare import open_close
from cantonal.workspace.close.request import Request
from cantonal.workspace.close.run import Close
from cantonal.workspace.layout import find_root
from cantonal.workspace.pipeline.executors import ExecutorName
from cantonal.workspace.pipeline.graph import read_graph
from cantonal.workspace.prefect.artifacts import show_result, showing_logs
from tasks.close import TASKS, other_stage

_STAGES = tuple(read_graph(find_root()))


def run_in_order(close: Close) -> None:
    """Submit each stage of `dvc.yaml` after those whose outputs it reads. The others run beside it."""
    futures: dict[str, PrefectFuture[Any]] = {}
    for name in close.stages:
        upstream = [futures[each] for each in close.upstream(name)]
        task = TASKS.get(name, other_stage)
        futures[name] = task.submit(close, name, wait_for=upstream)
    wait(list(futures.values()))
    for future in futures.values():
        future.result()  # raises the first failure


def _run_name() -> str:
    """The run takes its tag's name once it has one."""
    asked = flow_run.parameters
    return f"{'trial' if asked.get('trial') else 'close'} {asked.get('quarter') or ''}".strip()


@flow(name="close", flow_run_name=_run_name, persist_result=False)
def close(
    quarter: str = "",
    changes: str | list[str] = "",
    force: Literal["none", "all", *_STAGES] = "none",  # type: ignore[valid-type]
    reason: str = "",
    author: str = "",
    until: Literal["end", *_STAGES] = "end",  # type: ignore[valid-type]
    inbox: str = "",
    executor: ExecutorName = "threads",
    address: str = "",
    trial: bool = False,
) -> dict[str, Any]:
    """Run the stages that are out of date, then commit and tag.

    Args:
        quarter: As 2025Q3. By default, that of the inputs in the workspace. A past quarter is rerun in a copy.
        changes: Parameters to change, one KEY=VALUE a line, such as esg.seed=7.
        force: A stage to run even if it is up to date.
        reason: Why this close is run. The tag keeps it.
        author: Who asks for it. The tag keeps it, and says "unknown" if you leave it blank.
        until: The stage to stop after. Only a close that runs to the end is tagged.
        inbox: To take the quarter's files again, the folder that holds them, such as inbox.
        executor: Where the heavy work runs.
        address: That of a Dask scheduler. By default, workers start on this machine.
        trial: Run a what-if in a copy, and show it beside the last close. Nothing is changed, and nothing is tagged.
    """
    lines = changes.splitlines() if isinstance(changes, str) else changes
    request = Request(
        changes=parse_assignments(line for line in lines if line.strip()),
        until=None if until == "end" else until,
        quarter=quarter or None,
        inbox=inbox or None,
        force=None if force == "none" else force,
        reason=reason,
        author=author,
        executor=executor,
        address=address or None,
        trial=trial,
    )
    with showing_logs(), open_close(find_root(), request) as closing:
        run_in_order(closing)
    show_result(closing.result)
    return closing.result
