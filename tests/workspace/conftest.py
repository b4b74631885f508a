import shutil

import pytest

from tests.workspace.toy import make_team, make_toy


@pytest.fixture(scope="session")
def closed_toy(tmp_path_factory):
    return make_toy(tmp_path_factory.mktemp("toy") / "W")


@pytest.fixture
def toy(closed_toy, tmp_path):
    return shutil.copytree(closed_toy, tmp_path / "l'arrêté, n° 1", symlinks=True)


@pytest.fixture
def team(toy, tmp_path):
    return make_team(toy, tmp_path)
