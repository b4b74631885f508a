import pytest

from cantonal.tables.case import load_case
from cantonal.workspace.stage import Outputs


@pytest.fixture(scope="session")
def case(closed):
    """The sample's close."""
    return load_case(Outputs(closed))
