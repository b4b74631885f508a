"""A stage's suites, and its refusals, laid out for Prefect's UI. Its tables do not wrap, and its Markdown does."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from cantonal.messages import Language, Message, Text, about, say

_MARKDOWN = re.compile(r"[\\`*_\[\]<>!|~&]")
_MOST_LISTED = 50
_OUTCOMES = {
    "failed": ("failed", "échec"),
    "warning": ("warning", "alerte"),
    "waived": ("waived", "dérogation"),
    "passed": ("passed", "conforme"),
}
"""The gravest first."""

Result = Mapping[str, Any]
"""A row of a stage's table `expectations`."""


def escaped(text: str) -> str:
    """Text that Markdown shows as it is."""
    return _MARKDOWN.sub(lambda found: f"\\{found[0]}", " ".join(text.split()))


def bullets(title: Text, items: Iterable[Text], language: Language) -> str:
    lines = [f"- {escaped(say(item, language))}" for item in items]
    if len(lines) > _MOST_LISTED:
        more = Message("- and {count} more", "- et {count} autres", count=len(lines) - _MOST_LISTED)
        lines[_MOST_LISTED:] = [say(more, language)]
    return "\n".join([escaped(say(title, language)), "", *lines]).strip()


def _outcome(result: Result) -> str:
    if result["passed"]:
        return "passed"
    if result["waiver"]:
        return "waived"
    return "failed" if result["blocking"] else "warning"


def _text(result: Result, column: str) -> Text:
    return result[column], result[f"{column}_in_french"]


def _finding(result: Result) -> Message:
    reason = Message(" Reason: {reason}", " Motif : {reason}", reason=result["waiver"]) if result["waiver"] else ""
    return Message(
        "{name} ({outcome}): expected that {check}, but {found}.{reason}",
        "{name} ({outcome}) : la règle « {check} » n'est pas satisfaite : {found}.{reason}",
        name=result["name"],
        outcome=_OUTCOMES[_outcome(result)],
        check=_text(result, "check"),
        found=_text(result, "found"),
        reason=reason,
    )


def suite_artifact(stage: str, results: Sequence[Result], language: Language) -> tuple[list[dict[str, str]], str]:
    """The rows of the table, and its description, which spells out what was not met."""
    ordered = sorted(results, key=lambda result: list(_OUTCOMES).index(_outcome(result)))
    rows = [
        {
            "outcome": say(_OUTCOMES[_outcome(result)], language),
            "name": result["name"],
            "table": result["table"],
            "check": say(_text(result, "check"), language),
            "severity": "critical" if result["blocking"] else "warning",
            "found": say(_text(result, "found"), language),
            "waiver": result["waiver"],
        }
        for result in ordered
    ]
    unmet = [result for result in ordered if not result["passed"]]
    count = Message(
        "{met} of {count} expectations are met",
        "{met} contrôles satisfaits sur {count}",
        met=len(results) - len(unmet),
        count=len(results),
    )
    return rows, bullets(about(stage, count), map(_finding, unmet), language)
