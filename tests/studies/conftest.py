import pytest

from cantonal.workspace.stage import Outputs
from tasks.study_case import load_case


@pytest.fixture(scope="session")
def case(closed):
    """The sample's close."""
    return load_case(Outputs(closed))
