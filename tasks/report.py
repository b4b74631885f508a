"""Writes the summary, the templates, the technical report and the board's."""

from cantonal.publishing.record import record_of
from cantonal.reporting.board import board_report
from cantonal.reporting.close_report import ReportParameters, close_report
from cantonal.reporting.qrt import write_qrt
from cantonal.reporting.read_once import ReadOnce
from cantonal.reporting.record import read_previous
from cantonal.workspace.layout import PREVIOUS
from cantonal.workspace.pipeline.plots import write_plots
from cantonal.workspace.stage import Stage, write_json

PARAMETERS = ReportParameters


def check(stage: Stage) -> None:
    read_previous(stage.path(PREVIOUS))


def run(stage: Stage) -> None:
    record = record_of(stage)
    write_json(stage.output("reports/summary.json"), record.summary)
    tables = ReadOnce(stage)
    parameters = stage.parameters("report", PARAMETERS)
    write_qrt(tables, stage.output("reports/qrt.xlsx"), stage.output("reports/qrt.csv"), parameters)
    for name, report in (("report", close_report), ("board", board_report)):
        page = report(tables, record, parameters)
        stage.output(f"reports/{name}.html").write_text(page, "utf-8", newline="\n")
    write_plots(stage)
