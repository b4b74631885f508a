"""Writes the summary and the report."""

from cantonal.reporting.close_report import ReportParameters, close_report
from cantonal.reporting.qrt import write_qrt
from cantonal.workspace.stage import Stage, write_json

PARAMETERS = ReportParameters


def run(stage: Stage) -> None:
    summary = stage.summary(stage.sources)
    notes = [note for source in stage.sources for note in stage.notes_of(source)]
    write_json(stage.output("reports/summary.json"), summary)
    write_qrt(stage, stage.output("reports/qrt.xlsx"), stage.output("reports/qrt.csv"))
    page = close_report(stage, summary, notes, stage.parameters("report", PARAMETERS))
    stage.output("reports/report.html").write_text(page, "utf-8", newline="\n")
