"""The schedule and the UI, on a server of the test's own, on loopback. The tiny workspace runs the real flows."""

import contextlib
import json
import os
import re
import shutil
import signal
import threading
from datetime import UTC, datetime
from http.server import BaseHTTPRequestHandler, HTTPServer

import httpx
import pytest

from cantonal.workspace.audit.history import history
from cantonal.workspace.quarters import quarter_due
from cantonal.workspace.storage import git
from tests.end_to_end.waiting import eventually
from tests.support import answer, run
from tests.workspace.toy import contents, deliver, make_toy, settings_and_inputs, with_a_page

pytestmark = pytest.mark.slow

LOGIN = ("tester", "invented")
NOTIFIER = """
import sys
from prefect.blocks.notifications import CustomWebhookNotificationBlock as Block
Block(name="desk", url=sys.argv[1], json_data={"subject": "{{subject}}"}).save("desk")
"""


@pytest.fixture
def mailbox():
    """A web hook on loopback: its address, and the subjects that it has been sent."""
    subjects = []

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            subjects.append(json.loads(self.rfile.read(int(self.headers["content-length"])))["subject"])
            self.send_response(200)
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}", subjects
        server.shutdown()


@contextlib.contextmanager
def serving(start, root, *options, login=None, env=None):
    env = (env or {}) | ({"PREFECT_SERVER_API_AUTH_STRING": ":".join(login)} if login else {})
    common = ("--port", 0, "--json", "--retry-minutes", 0.5, "--notify", "custom-webhook/desk")
    process = start("cantonal", "serve", *common, *options, cwd=root, env=env)
    ready = json.loads(process.stdout.readline() or pytest.fail(process.errors.read_text()))
    with httpx.Client(base_url=ready["api"], auth=login, timeout=120, trust_env=False) as api:
        yield ready, api
    process.terminate()
    assert process.wait(120) == 0
    assert "Traceback" not in process.errors.read_text()


def runs(api, state=None):
    found = api.post("/flow_runs/filter", json={"sort": "EXPECTED_START_TIME_ASC"}).raise_for_status().json()
    return [each for each in found if state in (None, each["state_name"])]


def send_files(root, quarter, rate):
    deliver(root, quarter, rate)
    for path in (root / "inbox").rglob("*.csv"):
        os.utime(path, (0, 0))


def rerun_from_the_form(chromium, ui, deployment):
    """Returns the requests that the pages tried to make elsewhere, which are stopped."""
    from playwright.sync_api import sync_playwright

    elsewhere = []
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium, args=["--disable-background-networking"]).new_page()
        page.set_default_timeout(300_000)
        page.route(
            lambda url: not url.startswith(ui), lambda route: (elsewhere.append(route.request.url), route.abort())
        )
        page.goto(f"{ui}/v2/deployments/deployment/{deployment}/run")
        page.get_by_role("textbox", name="quarter").fill("2025Q3")
        page.get_by_role("tabpanel", name="str").get_by_role("textbox").fill("valuation.years=2\n")
        page.get_by_role("textbox", name="reason").fill("Asked by the auditor")
        page.get_by_role("button", name="Select force").click()
        page.get_by_role("option", name="market").click()
        with page.expect_response(lambda response: response.url.endswith("/create_flow_run")) as sent:
            page.get_by_role("button", name="Submit").click()
        assert sent.value.ok
    return elsewhere


def test_the_schedule_closes_a_quarter_and_the_form_reruns_a_past_one(tmp_path, start, mailbox):
    chromium = shutil.which("chromium") or pytest.skip("needs chromium on the PATH, to fill in the UI's form")
    root, (hook, subjects) = make_toy(tmp_path / "W"), mailbox

    with serving(start, root, "--cron", "* * * * *", login=LOGIN) as (ready, api):
        assert {"close/W", "scheduled-close/W", "study-actions/W"} <= set(ready["deployments"])
        assert api.post("/flows/filter", auth=None).status_code == 401
        assert api.post("/flows/filter", headers={"origin": hook}).status_code == 403
        client = {"PREFECT_API_URL": ready["api"], "PREFECT_API_AUTH_STRING": ":".join(LOGIN)}
        run("python", "-c", NOTIFIER, hook, env=client | {"PREFECT_HOME": str(tmp_path / "prefect")})
        waiting = eventually(lambda: runs(api, "Waiting"), every=3)[0]
        quarter = quarter_due(datetime.fromisoformat(waiting["expected_start_time"]))
        assert waiting["auto_scheduled"]
        assert (waiting["name"], waiting["state_type"]) == (f"scheduled close {quarter}", "CANCELLED")
        report = f"{ready['ui']}/reports/2025Q3/report.html"
        assert (api.get(report, auth=None).status_code, api.get(report).status_code) == (401, 404)
        assert f"inbox/{quarter}, awaits: market/, portfolio/" in waiting["state"]["message"]
        missed = next(each for each in runs(api, "Scheduled") if each["auto_scheduled"])
    eventually(lambda: datetime.now(UTC) > datetime.fromisoformat(missed["expected_start_time"]))
    send_files(root, quarter, rate=0.25)  # the curve of 2025Q3

    with serving(start, root) as (ready, api):
        eventually(lambda: subjects)
        assert (subjects[0], git.close_tags(root)) == (f"The close of {quarter} failed", ["close/2025Q3"])
        eventually(lambda: api.get(f"/flow_runs/{missed['id']}").json()["end_time"], every=3)
        send_files(root, quarter, rate=0.6)
        eventually(lambda: subjects[-1] == f"{quarter} is closed as close/{quarter}")
        present = contents(root)

        deployment = api.get("/deployments/name/close/W").json()["id"]
        assert rerun_from_the_form(chromium, ready["ui"], deployment) == []
        (rerun,) = eventually(
            lambda: [r for r in runs(api) if r["deployment_id"] == deployment and r["end_time"]], every=3
        )
        assert rerun["state_name"] == "Completed", rerun["state"]["message"]
        recorded = history(root)[1]
        assert (recorded["tag"], recorded["best_estimate"]) == ("close/2025Q3.2", 64)
        assert (recorded["reason"], recorded["stages_run"][0]) == ("Asked by the auditor", "market")
        assert (rerun["name"], recorded["author"]) == ("close 2025Q3.2", "unknown (Prefect's UI)")
        assert contents(root) == present

        of_run = {"flow_run_id": {"any_": [rerun["id"]]}}
        keys = {each["key"] for each in api.post("/artifacts/filter", json={"artifacts": of_run}).json()}
        assert {"close-progress", "valuation-figures", "close-summary"} <= keys
        logs = api.post("/logs/filter", json={"logs": of_run}).json()
        assert [bool(each["task_run_id"]) for each in logs if each["message"] == "valuation: running"] == [True]

        known = len(runs(api, "Completed"))
        assert answer("close", cwd=root)["tag"] == f"close/{quarter}"
        assert len(runs(api, "Completed")) == known + 1


def schedule_labels(chromium, ui, deployment):
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium, args=["--disable-background-networking"]).new_page()
        page.set_default_timeout(300_000)
        page.route(lambda url: not url.startswith(ui), lambda route: route.abort())
        page.goto(f"{ui}/v2/deployments/deployment/{deployment}")
        labels = page.get_by_text(re.compile(r"^\s*every ", re.IGNORECASE))
        labels.first.wait_for()
        return labels.all_inner_texts()


def test_a_cancelled_what_if_is_undone_and_a_killed_scheduled_close_is_retried(tmp_path, start, mailbox):
    chromium = shutil.which("chromium") or pytest.skip("needs chromium on the PATH, to read the UI")
    root, (hook, subjects) = make_toy(tmp_path / "W"), mailbox
    with_a_page(root)
    git.commit(root, "Add a page")
    send_files(root, "2025Q4", rate=0.6)
    before, mark = settings_and_inputs(root), tmp_path / "process"
    mark.touch()  # the stage writes its process here, and waits for as long as the file lasts
    pause = (
        f"import pathlib, time\nmark = pathlib.Path({str(mark)!r})\n"
        "if mark.exists(): mark.write_text(str(os.getpid()))\nwhile mark.exists(): time.sleep(0.1)"
    )

    with serving(start, root, "--business-day", 5, env={"TOY_MEANWHILE": pause}) as (ready, api):
        client = {"PREFECT_API_URL": ready["api"], "PREFECT_HOME": str(tmp_path / "prefect")}
        run("python", "-c", NOTIFIER, hook, env=client)
        by_hand, scheduled = (api.get(f"/deployments/name/{flow}/W").json() for flow in ("close", "scheduled-close"))
        labels = schedule_labels(chromium, ready["ui"], scheduled["id"])
        assert all(re.search("January|April|July|October", label) for label in labels), labels
        assert by_hand["parameter_openapi_schema"]["properties"]["trial"]["default"] is False

        def ask(deployment, **parameters):
            made = api.post(f"/deployments/{deployment['id']}/create_flow_run", json={"parameters": parameters})
            return f"/flow_runs/{made.raise_for_status().json()['id']}"

        what_if = ask(by_hand, changes="valuation.years=2")
        eventually(mark.read_text)
        api.post(f"{what_if}/set_state", json={"state": {"type": "CANCELLING"}}).raise_for_status()
        eventually(lambda: api.get(what_if).json()["state_name"] == "Cancelled", every=3)
        eventually(lambda: settings_and_inputs(root) == before)

        mark.write_text("")
        ask(scheduled, wait={"quarter": "2025Q4", "since": datetime.now(UTC).isoformat()})
        os.kill(int(eventually(mark.read_text)), signal.SIGKILL)
        mark.unlink()
        eventually(lambda: len(subjects) == 2)
        assert subjects == ["The close of 2025Q4 crashed", "2025Q4 is closed as close/2025Q4"]
        assert history(root)[-1]["best_estimate"] == 62.5

        trial = ask(by_hand, changes="valuation.years=2", trial=True)
        eventually(lambda: api.get(trial).json()["end_time"], every=3)
        assert (api.get(trial).json()["name"], len(history(root))) == ("trial 2025Q4", 2)
        for key, label in (("trial-summary", "Trial: "), ("close-summary", "This page is close/2025Q4.")):
            summary = api.get(f"/artifacts/{key}/latest").json()["data"]
            assert "| Best estimate | 0.0 |" in summary
            assert label in api.get(ready["ui"] + re.match(r"\[Open the report\]\((.*)\)", summary)[1]).text
