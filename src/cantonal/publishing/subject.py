"""What the page of a study, or of an analysis of change, says of the close that it is on."""

from pathlib import Path

from cantonal.reporting.close_report import ReportParameters
from cantonal.reporting.document import Paragraph
from cantonal.reporting.invented import invented_data
from cantonal.reporting.record import list_inputs
from cantonal.reporting.studies.common import Subject
from cantonal.reporting.wording import for_reader
from cantonal.tables.solvency import load_cautions
from cantonal.workspace.layout import RAW
from cantonal.workspace.parameters import valid_parameters
from cantonal.workspace.stage import Outputs
from cantonal.workspace.storage.store import ObjectStore, StoredClose


def subject_of(close: Outputs) -> Subject:
    """What must be known before the close's ratio is relied on holds for its studies too."""
    cautions = [Paragraph(for_reader(text), "warning") for text in load_cautions(close)]
    return Subject(
        close.parameters("report", ReportParameters).company,
        close.figures_of("market")["valuation_date"],
        [*invented_data(list_inputs(close.path(RAW))["md5"]), *cautions],
    )


def subject_of_tag(root: Path, tag: str) -> Subject:
    """The workspace may have moved on since."""
    close = StoredClose(ObjectStore(root), tag)
    company = valid_parameters(root, "report", ReportParameters).company
    return Subject(company, close.summary["valuation_date"], invented_data(close.files(RAW).values()))
