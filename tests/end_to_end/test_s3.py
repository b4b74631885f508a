"""An auditor verifies a close from an S3 remote. The storage is moto's, on loopback, with invented credentials."""

import json
import os
import re

import pytest

from cantonal.workspace.storage import git
from tests.support import ROOT, answer, run
from tests.workspace.toy import make_toy

pytestmark = pytest.mark.slow

AWS = {
    "AWS_ACCESS_KEY_ID": "invented",
    "AWS_SECRET_ACCESS_KEY": "invented",
    "AWS_DEFAULT_REGION": "us-east-1",
    "AWS_EC2_METADATA_DISABLED": "true",
}


@pytest.fixture
def endpoint(monkeypatch, tmp_path):
    import boto3
    from moto.server import ThreadedMotoServer

    for name in [name for name in os.environ if name.startswith("AWS_")]:
        monkeypatch.delenv(name)
    (empty := tmp_path / "no settings").touch()
    for name in ("AWS_CONFIG_FILE", "AWS_SHARED_CREDENTIALS_FILE"):
        monkeypatch.setenv(name, str(empty))
    direct = f"127.0.0.1,{os.environ.get('no_proxy') or os.environ.get('NO_PROXY', '')}"
    for name, value in (AWS | {"no_proxy": direct, "NO_PROXY": direct}).items():
        monkeypatch.setenv(name, value)
    server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    server.start()
    url = f"http://127.0.0.1:{server.get_host_and_port()[1]}"
    monkeypatch.setenv("AWS_ENDPOINT_URL", url)
    boto3.client("s3", endpoint_url=url).create_bucket(Bucket="vault")
    yield url
    server.stop()


def test_a_fresh_clone_verifies_from_s3_by_the_manuals_recipe(endpoint, tmp_path):
    root = make_toy(tmp_path / "W")
    run("dvc", "remote", "add", "--default", "vault", "s3://vault/closes", cwd=root)
    run("dvc", "remote", "modify", "vault", "endpointurl", endpoint, cwd=root)
    assert answer("close", "--direct", cwd=root)["pushed"]["sent"]

    git.git(tmp_path, "clone", "W", "colleague")
    answer("pull", cwd=tmp_path / "colleague")
    answer("close", "--direct", "--set", "valuation.years=2", cwd=root)
    assert "has made close/2025Q3.2" in answer("close", "--direct", cwd=tmp_path / "colleague", code=2)["error"]

    run("uv", "build", "--wheel", "--out-dir", tmp_path, ROOT)
    (wheel,) = tmp_path.glob("*.whl")
    recipe = re.search(r"```text\n(git clone URL.*?)```", (ROOT / "docs/audit.md").read_text("utf-8"), re.DOTALL)[1]
    # uv stands in for pip, which takes minutes over the same arguments.
    recipe = recipe.replace("../audit/bin/pip install", "uv pip install --python ../audit/bin/python")
    recipe = recipe.replace("URL", "W").replace("WHEEL", f"../{wheel.name}").strip() + " --json"
    done = run("sh", "-e", "-c", recipe, cwd=tmp_path, env={"PYTHONPATH": ""})
    result = json.loads(done.stdout.splitlines()[-1])
    assert (result["identical"], result["rebuilt"], result["environment"]) == (True, True, [])
    assert "cantonal" not in re.findall(r"(?m)^[\w-]+", (tmp_path / "pins.txt").read_text())
