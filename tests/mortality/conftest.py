import pytest

from cantonal.inputs.mortality.read import read_mortality
from tests.support import shared


@pytest.fixture(scope="session")
def france():
    """HMD's France, and the regulatory tables."""
    return read_mortality(shared("quarter-2025Q3/mortality"), print)
