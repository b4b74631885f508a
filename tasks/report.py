"""Writes the summary and the report."""

from cantonal.parameters.yaml_files import load_yaml
from cantonal.reporting.close_report import ReportParameters, close_report
from cantonal.reporting.qrt import write_qrt
from cantonal.reporting.record import Record, count_checks, list_inputs, read_previous
from cantonal.workspace.close.dated import carried_over
from cantonal.workspace.layout import FINGERPRINTS, PREVIOUS, RAW
from cantonal.workspace.parameters import file_of, parameter_models
from cantonal.workspace.pipeline.plots import write_plots
from cantonal.workspace.stage import Stage, write_json

PARAMETERS = ReportParameters


def check(stage: Stage) -> None:
    read_previous(stage.path(PREVIOUS))


def run(stage: Stage) -> None:
    declared = stage.definition.parameters
    fingerprints = load_yaml(stage.root, FINGERPRINTS)
    models = {name: model for name, model in parameter_models(stage.root).items() if file_of(name) in declared}
    summary = stage.summary(stage.sources)
    previous = read_previous(stage.path(PREVIOUS))
    record = Record(
        summary=summary,
        previous=previous,
        notes=[note for source in stage.sources for note in stage.notes_of(source)] + carried_over(summary, previous),
        parameters={name: stage.parameters(name, model) for name, model in models.items()},
        checks=count_checks({source: stage.path(f"data/{source}") for source in stage.sources}),
        inputs=list_inputs(stage.path(RAW)),
        fingerprints={name: fingerprints[name] for name in declared.get(FINGERPRINTS) or ()},
    )
    write_json(stage.output("reports/summary.json"), record.summary)
    write_qrt(stage, stage.output("reports/qrt.xlsx"), stage.output("reports/qrt.csv"))
    page = close_report(stage, record, stage.parameters("report", PARAMETERS))
    stage.output("reports/report.html").write_text(page, "utf-8", newline="\n")
    write_plots(stage)
