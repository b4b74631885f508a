"""Gathers what the reports of a close are made from."""

from datetime import date

from cantonal.messages import Message, warn
from cantonal.parameters.yaml_files import load_yaml
from cantonal.reporting.comment import read_comment
from cantonal.reporting.record import Record, count_checks, list_inputs, read_previous
from cantonal.workspace.close.dated import carried_over
from cantonal.workspace.layout import FINGERPRINTS, PREVIOUS, RAW
from cantonal.workspace.parameters import file_of, parameter_models
from cantonal.workspace.quarters import quarter_of
from cantonal.workspace.stage import Stage

COMMENTS = f"{RAW}/comments"
"""The actuary's, a file a quarter."""


def record_of(stage: Stage) -> Record:
    """`stage` is that of the report."""
    declared = stage.definition.parameters
    fingerprints = load_yaml(stage.root, FINGERPRINTS)
    models = {name: model for name, model in parameter_models(stage.root).items() if file_of(name) in declared}
    summary = stage.summary(stage.sources)
    previous = read_previous(stage.path(PREVIOUS))
    notes = [note for source in stage.sources for note in stage.notes_of(source)] + carried_over(summary, previous)

    def tell(text: str) -> None:
        warn(text)
        notes.append(Message.of(text).as_note("report"))

    comment = read_comment(stage.path(COMMENTS), quarter_of(date.fromisoformat(summary["valuation_date"])), tell)
    return Record(
        summary=summary,
        previous=previous,
        notes=notes,
        parameters={name: stage.parameters(name, model) for name, model in models.items()},
        checks=count_checks({source: stage.path(f"data/{source}") for source in stage.sources}),
        inputs=list_inputs(stage.path(RAW)),
        fingerprints={name: fingerprints[name] for name in declared.get(FINGERPRINTS) or ()},
        comment=comment,
    )
