"""The quarter-end close."""

from typing import Any

from prefect import flow, task
from prefect.cache_policies import NO_CACHE
from prefect.states import Completed

from cantonal.workspace.close import open_close
from cantonal.workspace.layout import find_root


@flow(name="close", persist_result=False)
def close(changes: dict[str, Any] | None = None, until: str | None = None) -> dict[str, Any]:
    """Run the stages that are out of date, one task each, then commit and tag."""
    with open_close(find_root(), changes, until) as closing:

        @task(cache_policy=NO_CACHE, task_run_name="{name}")
        def stage(name: str) -> Any:
            return name if closing.run_stage(name) == "ran" else Completed(name="Unchanged")

        states: dict[str, Any] = {}
        for name in closing.stages:
            states[name] = stage(name, wait_for=[states[each] for each in closing.upstream(name)], return_state=True)
            if not states[name].is_completed():
                states[name].result()
        return closing.finish()
