"""Pure functions only: nothing here opens a socket."""

import pytest

from derp_bot.api import InputError, SourceError, headline, html_to_text, parse_date, site_url
from derp_bot.web.addresses import allowed_hosts, holds_a_secret, is_listed, is_public, redacted
from derp_bot.web.pacing import HostPace, pause_asked


@pytest.mark.parametrize(
    "address",
    """127.0.0.1 127.9.9.9 0.0.0.0 10.0.0.1 172.16.0.1 192.168.1.1 169.254.0.7 100.64.0.1 192.0.0.9 198.18.0.1
    224.0.0.1 255.255.255.255 ::1 :: fe80::1 fe80::1%eth0 fc00::1 fec0::1 ff02::1 ::ffff:127.0.0.1 ::ffff:10.0.0.1
    64:ff9b::7f00:1 2002:7f00:1:: 2001::1 ::127.0.0.1 2130706433 0x7f.1 localhost""".split(),
)
def test_addresses_that_are_not_public(address):
    assert not is_public(address)


@pytest.mark.parametrize(
    "address", ["93.184.216.34", "2606:2800:220:1::1", "::ffff:93.184.216.34", "64:ff9b::5db8:d822"]
)
def test_addresses_that_are_public(address):
    assert is_public(address)


def test_a_listed_host_is_matched_whole_and_by_port():
    listed = allowed_hosts("NAS.home, http://box:8080/ [::1]:9")
    asked = [("nas.home", 80), ("box", 8080), ("::1", 9), ("box", 80), ("x.nas.home", 80)]
    assert [is_listed(*one, listed) for one in asked] == [True, True, True, False, False]


def test_site_urls():
    assert [site_url(host) for host in ("Lemmy.World", "127.0.0.1:5", "http://a.example/")] == [
        "https://lemmy.world", "http://127.0.0.1:5", "http://a.example",
    ]  # fmt: skip
    with pytest.raises(InputError):
        site_url("a.example/../x?")


def test_keys_are_kept_out_of_sight():
    url = "https://me:pw@a.example/feeds/0123456789abcdef0123/rss?token=t"
    assert redacted(url) == "a.example/feeds/…/rss?…"
    assert redacted(url, host_only=True) == "a.example"
    assert holds_a_secret(url)
    assert not holds_a_secret("https://a.example/videos.xml?channel_id=UC1")


def test_a_host_is_asked_in_a_burst_and_then_at_a_steady_pace(monkeypatch):
    monkeypatch.setattr("time.monotonic", lambda: 100)
    pace = HostPace(metered=True)
    waits = [round(pace.book(), 3) for _ in range(28)]
    assert waits[23:] == [0, 0, 0.2, 0.4, 0.6]
    pace.pause(120)
    with pytest.raises(SourceError, match="2 minutes"):
        pace.book()


@pytest.mark.parametrize(
    ("header", "seconds"),
    [
        ("7", 7),
        ("Thu, 01 Jan 2026 00:02:00 GMT", 120),
        (None, 60),
        ("soon", 60),
        ("nan", 60),
        ("999999", 86_400),
        ("-1", 0),
    ],
)
def test_retry_after(header, seconds):
    assert pause_asked({"retry-after": header, "date": "Thu, 01 Jan 2026 00:00:00 GMT"}) == seconds


def test_html_becomes_clean_text():
    html = (
        "<style>p{}</style>One<p>t<b>w</b>o &amp;\n &lt;3<br>more</p><script>x()</script><ul><li>a<li>b</ul>"
    )
    assert html_to_text(html) == "One\n\ntwo & <3\nmore\n\na\nb"
    assert html_to_text("<div>" * 200_000) == ""


def test_headlines():
    assert headline("First line\nsecond") == "First line"
    assert (
        headline("This sentence is long enough to stand. " + "And so on " * 20)
        == "This sentence is long enough to stand."
    )
    assert headline(" ") is None


@pytest.mark.parametrize(
    ("text", "utc"),
    [
        ("2020/1/10 14:33:00", "2020-01-10 14:33"), ("Wed, 5 Nov 2025  13:52:10 EST", "2025-11-05 18:52"),
        ("2019-08-27", "2019-08-27 00:00"), ("Mi, 3 Oct 2018 10:00 GMT+0200", "2018-10-03 08:00"),
        ("1500000000", "2017-07-14 02:40"), ("Monday", None), ("0001-01-01T00:00:00Z", None), (1e99, None), ([], None),
    ],
)  # fmt: skip
def test_dates(text, utc):
    date = parse_date(text)
    assert (date and f"{date:%Y-%m-%d %H:%M}") == utc
