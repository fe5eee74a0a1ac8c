from datetime import UTC, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from derp_bot.api import parse_date

NOON = datetime(2026, 3, 5, 12, tzinfo=UTC)


@pytest.mark.parametrize(
    "written",
    [
        "Thu, 05 Mar 2026 12:00:00 GMT",
        "Thu, 5 Mar 2026 07:00 ET",
        "Thu, 5 Mar 2026 04:00:00 pst",
        "Thu, 05 Mar 2026 17:30:00 IST",
        "Thu, 05 Mar 2026 20:00:00 HKT",
        "Thu, 05 Mar 2026 22:30:00 ACDT",
        "Fri, 06 Mar 2026 01:00:00 NZDT",
        "Thu, 05 Mar 2026 15:00:00 MSK",
        "Thu, 05 Mar 2026 09:00:00 America/Sao_Paulo",
        "Thu, 05 Mar 2026 13:00:00 +0100 (CET)",
        "Thu, 05 Mar 2026 13:00:00 (CET)",
        "Thu, 05 Mar 2026 14:00:00 GMT+2",
        "Thu, 05 Mar 2026 14:00:00 GMT +02:00",
        "Thu, 05 Mar 2026 04:00:00 PST -0800",
        "Thu Mar 05 2026 13:00:00 GMT+0100 (Mitteleuropäische Normalzeit)",
        "Thu Mar 05 13:00:00 CET 2026",
        "Thu Mar 05 12:00:00 +0000 2026",
        "2026-03-05 15:00:00 +0300 +03",
        "2026-03-05 13:00:00.000 +0100 CET",
        "2026-03-05T13:00:00+01:00[Europe/Paris]",
        "March 5, 2026 7:00 AM EST",
        "Thursday, March 5, 2026 - 12:00",
        "March 5, 2026 12:00 P.M.",
        "3/5/2026 12:00:00 PM",
        "2026/3/5 12:00:00",
        "2026.03.05 12:00",
        "5.3.2026 12:00",
        "05.03.26 12:00",
        "5. 3. 2026 12:00",
        "Do, 05.03.2026 - 12:00",
        "Do, 05 Mär 2026 13:00:00 MEZ",
        "5. März 2026 12:00 Uhr",
        "jeu. 05 mars 2026 13:00:00 +0100",
        "quinta-feira, 5 de março de 2026 09:00 -0300",
        "Чт, 05 марта 2026 15:00:00 +0300",
        "czw., 05 marca 2026 13:00:00 +0100",
        "do, 05 mrt 2026 13:00:00 +0100",
        "Per, 05 Mart 2026 15:00:00 +0300",
        "2026年3月5日 12:00",
        1772712000,
        1772712000000,
        "1772712000000",
    ],
)
def test_ways_to_write_one_moment(written):
    assert parse_date(written) == NOON


@pytest.mark.parametrize(
    ("written", "moment"),
    [("mar, 04 ago 2026 12:00:00 +0200", "2026-08-04T10"), ("Tue, 04 Aug 2026 12:00:00 PT", "2026-08-04T19")],
)
def test_a_weekday_is_no_month_and_a_zone_keeps_its_summer_time(written, moment):
    assert parse_date(written).isoformat().startswith(moment)


@pytest.mark.parametrize(
    "written",
    [
        "Mon, 01 Jan 0001 00:00:00 +0000",
        "Wed, 30 Nov -0001 00:00:00 +0000",
        "0001-01-01T00:00:00Z",
        "0000-00-00 00:00:00",
        "Thu, 05 Mar 2026 12:00:00 QQQ",
        "Thu, 05 Mar 2026 12:00:00 Nowhere/Town",
        "gestern",
        "5 March",
    ],
)
def test_no_date_is_better_than_a_wrong_one(written):
    assert parse_date(written) is None


@given(
    st.lists(st.sampled_from([*"0 5 31 2026 Mar 12:00 99:99 + - . , / ( ) GMT ET A/B T".split(), " "])).map(
        "".join
    )
)
def test_any_text_gives_a_moment_or_nothing(written):
    date = parse_date(written)
    assert date is None or date.tzinfo is UTC
