"""Projects policies, each once: a policy is the set of projection parameters in which it differs from the close."""

import json
from collections.abc import MutableMapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from cantonal.alm import OptimalBehaviour, Projection, ProjectionParameters, Projector
from cantonal.case import Case
from cantonal.errors import InputError
from cantonal.parallel import parallel_map
from cantonal.parameters.keys import differences, with_values
from cantonal.studies.actions.space import Choice, Space
from cantonal.studies.credited import credited_by_fund

Memory = MutableMapping[str, Any]
"""Where evaluations are kept: a plain dictionary, or one that outlives the process."""
Policy = str
"""The changed parameters in JSON, so that equal settings have one name."""
BASE: Policy = "{}"


def policy_of(space: Space, choice: Choice, base: ProjectionParameters) -> Policy | None:
    """None if the options chosen contradict one another, as a lower bound above an upper one."""
    try:
        return json.dumps(differences(base, with_values(base, space.changes(choice))), sort_keys=True)
    except InputError:
        return None


def parameters_of(policy: Policy, base: ProjectionParameters) -> ProjectionParameters:
    return base.changed(json.loads(policy))


def policy_figures(projection: Projection, credited_years: int | None) -> dict[str, Any]:
    overall, by_fund = credited_by_fund(projection, credited_years)
    figures = {name: getattr(projection, name) for name in ("pvfp", "best_estimate", "leakage", "leakage_stderr")}
    return figures | {"credited_rate": overall, "lowest_credited_rate": min(by_fund.values(), default=None)}


@dataclass(frozen=True, eq=False)
class _Work:
    projector: Projector
    base: ProjectionParameters
    behaviour: OptimalBehaviour | None
    credited_years: int | None
    pathwise: bool


def _evaluate(work: _Work, policy: Policy) -> dict[str, Any]:
    projection = work.projector.run(parameters_of(policy, work.base), behaviour=work.behaviour)
    return {"pvfps": projection.pvfps.tolist()} if work.pathwise else policy_figures(projection, work.credited_years)


class Evaluator:
    """Gives `policy_figures` on the case's scenarios or, if `pathwise`, each scenario's own PVFP as `pvfps`."""

    def __init__(self, case: Case, memory: Memory, credited_years: int | None = None, pathwise: bool = False) -> None:
        # The guaranteed part enters no figure here, and its other methods would cost a second projection.
        quick: dict[str, Any] = {"guaranteed_part": "scenario_exits", "traced_scenario": None}
        base = case.projection.changed(quick | ({"control_variates": False} if pathwise else {}))
        projector = Projector(case.portfolio, case.scenarios, case.mortality)
        self._work = _Work(projector, base, case.behaviour, credited_years, pathwise)
        self._case = case
        self._memory = memory
        self._prefix = f"{'paths' if pathwise else 'means'} {len(case.scenarios)} {credited_years}"

    def figures(self, policies: Sequence[Policy]) -> list[dict[str, Any]]:
        new = [policy for policy in dict.fromkeys(policies) if f"{self._prefix} {policy}" not in self._memory]
        for policy, figures in zip(new, parallel_map(_evaluate, self._work, new) if new else (), strict=True):
            self._memory[f"{self._prefix} {policy}"] = figures
        return [self._memory[f"{self._prefix} {policy}"] for policy in policies]

    def solvency(self, policy: Policy) -> dict[str, Any]:
        """Own funds, the SCR and their ratio, with every shock rerun under the policy."""
        key = f"solvency {len(self._case.scenarios)} {policy}"
        if key not in self._memory:
            figures = replace(self._case, projection=parameters_of(policy, self._case.projection)).assess().figures()
            self._memory[key] = {name: figures[name] for name in ("own_funds", "scr", "solvency_ratio")}
        return self._memory[key]
