import shutil

import pytest
from filelock import FileLock
from hypothesis import HealthCheck, settings

from cantonal.tables.market import load_market
from cantonal.tables.mortality import load_mortality
from cantonal.tables.portfolio import load_portfolio
from cantonal.workspace.stage import Outputs
from tests.support import ROOT, SMALL, Insurer, cantonal

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=25, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def closed(tmp_path_factory, worker_id):
    """A workspace in which the sample has been closed on few scenarios. All tests share it: do not change it."""
    base = tmp_path_factory.getbasetemp()
    base = base if worker_id == "master" else base.parent
    root = base / "arrêté du trimestre"
    with FileLock(base / "closed.lock"):
        if not (root / "reports" / "report.html").exists():
            shutil.rmtree(root, ignore_errors=True)
            cantonal("init", root)
            cantonal("close", "--direct", *SMALL, cwd=root)
    return root


@pytest.fixture
def workspace(closed, tmp_path):
    """A copy of `closed`, for one test to change."""
    return shutil.copytree(closed, tmp_path / "copie de l'arrêté", symlinks=True)


@pytest.fixture(scope="session")
def sample(closed):
    outputs = Outputs(closed)
    portfolios = load_portfolio(outputs, "canton"), load_portfolio(outputs, "portfolio")
    return Insurer(load_market(outputs), *portfolios, load_mortality(outputs))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """Where the outside data and a browser are present, a test has no reason to skip."""
    report = yield
    if report.skipped and (ROOT.parent / "shared").is_dir() and shutil.which("chromium"):
        report.outcome = "failed"
        report.longrepr = f"skipped, although ../shared and a browser are present: {report.longrepr}"
    return report
