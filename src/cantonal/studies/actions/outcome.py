"""The results of a search for management actions, as figures, tables and warnings."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import pandas as pd

from cantonal.case import Case
from cantonal.messages import Message, euros
from cantonal.parameters.keys import value_of
from cantonal.studies.actions.policies import BASE, Policy
from cantonal.studies.actions.search import Confirmation, Ranking, Verdict
from cantonal.studies.product_keys import ProductKey

_COMPARED = ("pvfp", "best_estimate", "leakage", "credited_rate")
_SOLVENCY = ("own_funds", "scr", "solvency_ratio")


def _number(value: float) -> float | None:
    return float(value) if pd.notna(value) and abs(value) != float("inf") else None


def _cell(value: Any) -> Any:
    return json.dumps(value) if isinstance(value, list | dict | bool | None) else value


@dataclass(frozen=True, eq=False)
class Outcome:
    case: Case
    ranking: Ranking
    verdict: Verdict
    confirmation: Confirmation
    foresight: pd.DataFrame | None = None

    @property
    def settings(self) -> dict[str, Any]:
        """The parameters to adopt, by full key."""
        return {f"projection.{key}": value for key, value in self.confirmation.changes.items()}

    def _measured(self, policy: Policy) -> dict[str, Any]:
        return self.verdict.candidates.set_index("policy").loc[policy].to_dict()

    def figures(self) -> dict[str, Any]:
        """`best` is the policy to adopt. Solvency is on the search's scenarios, and the rest on the fresh ones."""
        found = self.confirmation
        verdict = self.verdict
        chosen = verdict.winner if found.confirmed else BASE
        figures: dict[str, Any] = {}
        for label, fresh, policy in (("base", found.base, BASE), ("best", found.chosen, chosen)):
            figures |= {f"{label}_{name}": fresh[name] for name in _COMPARED}
            figures |= {f"{label}_{name}": _number(self._measured(policy)[name]) for name in _SOLVENCY}
        figures |= {
            "gain": figures["best_pvfp"] - figures["base_pvfp"],
            "gain_stderr": found.gain_stderr if found.confirmed else 0.0,
            "settings": self.settings,
            "solvency_floor": _number(verdict.floor),
            "meets_constraints": verdict.complies,
            "evaluations": len(verdict.candidates),
        }
        if self.foresight is not None:
            gains = self.foresight[["best", "winner"]].sub(self.foresight["base"], axis=0)
            figures["perfect_foresight"] = {
                "scenarios": len(gains),
                "gain_bound": float(gains["best"].mean()),
                "policy_gain": float(gains["winner"].mean()),
            }
        return figures

    def warnings(self) -> Iterator[str]:
        verdict = self.verdict
        found = self.confirmation
        if not verdict.complies:
            yield Message(
                "no candidate was found to meet the constraints, nor does the base, whose settings are kept",
                "aucun candidat ne respecte les contraintes, pas plus que la référence, qui est conservée",
            )
        elif not verdict.base_complies:
            yield Message(
                "the base does not meet the constraints, so the policy that does may have a lower PVFP",
                "la référence ne respecte pas les contraintes : la politique retenue peut avoir une PVFP moindre",
            )
        elif verdict.winner == BASE:
            yield Message(
                "no candidate was found to beat the base within the constraints: its settings are kept",
                "aucun candidat ne bat la référence dans le respect des contraintes : ses réglages sont conservés",
            )
        elif not found.confirmed:
            yield Message(
                "the winner loses {loss} on fresh scenarios: the base settings are kept",
                "le meilleur candidat perd {loss} sur de nouveaux scénarios : la référence est conservée",
                loss=euros(-found.gain),
            )
        elif found.gain < 2 * found.gain_stderr:
            yield Message(
                "the gain on fresh scenarios is under two standard errors",
                "le gain sur de nouveaux scénarios est inférieur à deux erreurs types",
            )
        if verdict.unchecked:
            yield Message(
                f"the solvency of {verdict.unchecked} candidates with a higher PVFP was not measured"
                "⟦: raise constraints.solvency_checks to go on⟧",
                f"la solvabilité de {verdict.unchecked} candidats de PVFP supérieure n'a pas été mesurée"
                "⟦ : augmentez constraints.solvency_checks pour poursuivre⟧",
            )

    def _in_the_close(self, key: str) -> Any:
        of_products = ProductKey.of(key, self.case.projection, self.case.portfolio)
        return value_of(self.case.projection, key) if of_products is None else of_products.value

    def _with_settings(self, table: pd.DataFrame) -> pd.DataFrame:
        """`policy` becomes a column for each parameter that any row changes."""
        policies = [json.loads(policy) for policy in table["policy"]]
        base = {key: self._in_the_close(key) for key in sorted({key for each in policies for key in each})}
        columns = {f"projection.{key}": [_cell(each.get(key, base[key])) for each in policies] for key in base}
        return table.drop(columns="policy").assign(**columns)

    def tables(self) -> dict[str, pd.DataFrame]:
        """By name. `winner` is the search's winner, whether or not the fresh scenarios confirm it."""
        found = self.confirmation
        verdict = self.verdict
        base = self._measured(BASE)
        winner = self._measured(verdict.winner)
        rows = [(name, "fresh", found.base[name], found.winner[name]) for name in _COMPARED]
        rows += [(name, "search", base[name], winner[name]) for name in ("pvfp", *_SOLVENCY)]
        summary = pd.DataFrame(rows, columns=["figure", "scenarios", "base", "winner"])
        changed = [
            (f"projection.{key}", _cell(self._in_the_close(key)), _cell(value))
            for key, value in json.loads(verdict.winner).items()
        ]
        candidates = verdict.candidates.copy()
        candidates.insert(0, "role", candidates["policy"].map({verdict.winner: "winner", BASE: "base"}).fillna(""))
        compared = {"summary": summary, "best_estimate": found.lines, "credited_rates": found.credited_rates}
        tables = {name: table.assign(change=table["winner"] - table["base"]) for name, table in compared.items()}
        tables |= {
            "settings": pd.DataFrame(changed, columns=["parameter", "base", "winner"]),
            "candidates": self._with_settings(candidates),
            "progress": self.ranking.steps,
        }
        return tables | ({} if self.foresight is None else {"perfect_foresight": self._with_settings(self.foresight)})
