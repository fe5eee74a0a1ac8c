from datetime import UTC, datetime

import pytest

from derp_bot.api import Post
from tests.support.language import keeps


def post(**fields):
    return Post(id="1", source="test", **fields)


def dated(text):
    return post(date=datetime.fromisoformat(text).replace(tzinfo=UTC))


@pytest.mark.parametrize(
    ("qualifier", "fields", "kept"),
    [
        ('on "STRASSE"', {"title": "Straße"}, True),
        ('on "cafe\u0301"', {"body": "CAFÉ"}, True),
        ('on "cafe"', {"body": "cafe\u0301"}, False),
        ('on "it\'s \\"so\\""', {"title": "It’s “so”"}, True),
        ('with "ws"', {"tags": ("a", "News")}, True),
        ('on "a b"', {"tags": ("a", "b")}, False),
        ('on "x"', {"author": "x"}, False),
        ('with the exact title "a"', {"title": "a b"}, False),
        ('with the exact tag "B"', {"tags": ("a", "b")}, True),
        ('with the exact domain "example.com"', {"link": "https://www.Example.com/a"}, True),
        ("with under 5 upvotes", {}, False),
        ("without under 5 upvotes", {}, True),
        ('without "" in the body', {}, True),
        ("with over 5 upvotes", {"upvotes": 5}, False),
        ("with at least 5 upvotes", {"upvotes": 5}, True),
        ("with at most 0 upvotes", {"upvotes": 0}, True),
        ("with roughly 110 upvotes", {"upvotes": 99}, True),
        ("with roughly 110 upvotes", {"upvotes": 121}, True),
        ("with roughly 110 upvotes", {"upvotes": 122}, False),
        ("with roughly -10 upvotes", {"upvotes": -11}, True),
        ("with roughly 0.3 upvotes", {"upvotes": 0.33}, True),
    ],
)
def test_checks(qualifier, fields, kept):
    assert keeps(qualifier, post(**fields)) is kept


@pytest.mark.parametrize(
    ("instant", "relation"),
    [
        ("2018-03-24 22:59:59", "before"),
        ("2018-03-24 23:00:00", "on"),
        ("2018-03-25 21:59:59", "on"),
        ("2018-03-25 22:00:00", "after"),
    ],
)
def test_a_day_is_the_users_own_even_when_clocks_change(instant, relation):
    held = [
        word
        for word in ("before", "on", "after")
        if keeps(f"with a date {word} March 25 2018", dated(instant), zone="Europe/Berlin")
    ]
    assert held == [relation]


def test_relative_dates_are_worked_out_at_each_read():
    posted = dated("2026-03-30 12:00")
    at = lambda text: dated(text).date  # noqa: E731
    assert keeps("with a date on today", posted, now=at("2026-03-30 23:00"))
    assert keeps("with a date on yesterday", posted, now=at("2026-03-30 23:00"), zone="Asia/Tokyo")
    assert keeps("with a date in the last 3 days", posted, now=at("2026-04-02 12:00"))
    assert not keeps("with a date in the last 3 days", posted, now=at("2026-04-02 12:01"))
    assert keeps("with a date in the last month", posted, now=at("2026-04-30 12:00"))
    assert keeps("with a date in the last 1m years", posted)
