"""What a study's page says of the close that it is on."""

from cantonal.reporting.close_report import ReportParameters
from cantonal.reporting.invented import invented_data
from cantonal.reporting.record import list_inputs
from cantonal.reporting.studies.common import Subject
from cantonal.workspace.layout import RAW
from cantonal.workspace.stage import Outputs


def subject_of(close: Outputs) -> Subject:
    return Subject(
        close.parameters("report", ReportParameters).company,
        close.figures_of("market")["valuation_date"],
        invented_data(list_inputs(close.path(RAW))),
    )
