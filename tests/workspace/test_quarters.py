import asyncio
from datetime import UTC, date, datetime, time, timedelta

import pytest
import QuantLib
from hypothesis import given
from hypothesis import strategies as st

from cantonal.errors import InputError
from cantonal.workspace.prefect.deploy import Timetable, require_authentication
from cantonal.workspace.quarters import PARIS, due_time, is_business_day, last_day, parse_quarter, quarter_due, shift

QUARTERS = st.builds("{}Q{}".format, st.integers(2000, 2090), st.integers(1, 4))


def test_the_holidays_of_2026_are_the_eleven_of_the_labour_code():
    days = (date(2026, 1, 1) + timedelta(days=n) for n in range(365))
    off = [f"{day:%d/%m}" for day in days if day.weekday() < 5 and not is_business_day(day)]
    # 15 August and 1 November fall on a weekend.
    assert off == ["01/01", "06/04", "01/05", "08/05", "14/05", "25/05", "14/07", "11/11", "25/12"]


@given(QUARTERS.filter(lambda quarter: quarter[-1] != "1"), st.integers(1, 20))
def test_business_days_agree_with_quantlib(quarter, number):
    """Its French calendar fixes Ascension and Whit Monday on set days of May, so spring is left to the test above."""
    end = QuantLib.Date.from_date(last_day(quarter))
    assert due_time(quarter, number, time(9)).date() == QuantLib.France().advance(end, number, QuantLib.Days).to_date()


def test_easter_monday_delays_the_first_quarter():
    assert due_time("2026Q1", 4, time(9)) == datetime(2026, 4, 7, 7, tzinfo=UTC)


@given(QUARTERS, st.integers(0, 50), st.times())
def test_a_run_finds_its_quarter_from_its_time_in_paris(quarter, business_day, at):
    assert quarter_due(due_time(quarter, business_day, at).astimezone(UTC)) == quarter
    assert quarter_due(datetime.combine(last_day(quarter), time(0), PARIS) - timedelta(seconds=1)) == shift(quarter, -1)


def test_a_quarter_may_be_written_in_french_and_not_otherwise():
    assert parse_quarter(" 2025-t3") == "2025Q3"
    for text in ("2025Q5", "../2025Q3", "Q3"):
        with pytest.raises(InputError):
            parse_quarter(text)


def test_what_fell_due_while_the_server_was_down_is_known():
    down, up = datetime(2025, 10, 3, tzinfo=UTC), datetime(2026, 4, 2, tzinfo=UTC)
    assert Timetable().fallen_due(down, up) == ["2025Q4", "2026Q1"]
    assert Timetable(business_day=5).fallen_due(down, up) == ["2025Q3", "2025Q4"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("business_day", "expected"),
    [
        (0, ["2025-12-31 17:00", "2026-03-31 16:00", "2026-06-30 16:00"]),
        (4, ["2026-01-07 17:00", "2026-04-07 16:00", "2026-07-06 16:00"]),
    ],
)
def test_prefect_reads_the_schedule_as_meant(business_day, expected):
    from prefect.server.schemas.schedules import CronSchedule, RRuleSchedule

    now = datetime(2025, 11, 1, tzinfo=UTC)
    dates = []
    for ours in Timetable(business_day).schedules(now)[:3]:
        kind, rule = (CronSchedule, {"cron": ours.cron}) if ours.cron else (RRuleSchedule, {"rrule": ours.rrule})
        dates += asyncio.run(kind(**rule, timezone=ours.timezone).get_dates(3, start=now))
    assert [f"{each.astimezone(UTC):%Y-%m-%d %H:%M}" for each in dates] == expected


@pytest.mark.parametrize("password", ["", "admin", "admin:"])
def test_only_loopback_does_without_a_password(monkeypatch, password):
    monkeypatch.setenv("PREFECT_SERVER_API_AUTH_STRING", password)
    require_authentication("127.0.0.1")
    with pytest.raises(InputError, match="USER:PASSWORD"):
        require_authentication("0.0.0.0")
    monkeypatch.setenv("PREFECT_SERVER_API_AUTH_STRING", "admin:invented")
    require_authentication("0.0.0.0")
