import pytest

from cantonal.inputs.portfolio.read import PortfolioParameters, read_portfolio
from tests.inputs.books import BOOKS
from tests.support import SAMPLE_DATE


@pytest.fixture
def remarks():
    return []


@pytest.fixture
def read(tmp_path, remarks):
    """Reads small invented books, with some of their tables replaced."""

    def read(parameters=None, day=SAMPLE_DATE, defined=None, mortality=None, **tables):
        for name, text in (BOOKS | tables).items():
            (tmp_path / f"{name}.csv").write_text(text, "utf-8")
        parameters = PortfolioParameters(**parameters or {})
        told = remarks.append
        return read_portfolio(tmp_path, day, parameters, told, told, ["prudent"], defined, mortality=mortality)

    return read
