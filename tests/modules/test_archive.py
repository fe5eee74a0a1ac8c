import gzip
import json
import tracemalloc

import pytest

from derp_archive.formats import zstd
from derp_bot.query import buffer
from tests.support.paths import SHARED, needs_shared
from tests.support.reddit import reddit_post, reddit_posts
from tests.support.web import item, rss

POSTS = reddit_posts(3)
LISTING = {"kind": "Listing", "data": {"children": [{"kind": "t3", "data": post} for post in POSTS]}}


def lines(values):
    return "".join(json.dumps(value) + "\n" for value in values)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    (tmp_path / "archives").mkdir()
    monkeypatch.setenv("DERP_ARCHIVE_DIR", str(tmp_path / "archives"))
    return tmp_path / "archives"


@pytest.mark.parametrize("pack", [bytes, gzip.compress, zstd.compress], ids=["plain", "gzip", "zstd"])
@pytest.mark.parametrize(
    "data",
    [
        lines(POSTS).encode(),
        lines(POSTS).replace("\n", "\r\n\r\n").encode("utf-16"),
        lines(LISTING["data"]["children"]).encode("utf-8-sig"),
        lines([LISTING, LISTING]).encode(),
        lines(post | {"created_utc": str(int(post["created_utc"]))} for post in POSTS).encode(),
        json.dumps(LISTING, indent=1).encode("utf-8-sig"),
        json.dumps(POSTS, indent=1).encode(),
        json.dumps([LISTING]).encode(),
        json.dumps({"data": POSTS}).encode(),
        json.dumps({"meta": {}, "data": POSTS}, indent=1).encode(),
        lines(post | {"created_utc": post["created_utc"] * 1000} for post in POSTS).encode(),
    ],
    ids=range(11),
)
def test_layouts_and_compression(derp, folder, data, pack):
    (folder / "Cats.jsonl.gz").write_bytes(pack(data))
    assert derp(
        'read posts from archive "cats" with the exact subreddit "cats" in the last 99 years'
    ).ids == ["cats1", "cats2", "cats3"]


def test_a_folder_of_saved_feeds(derp, folder):
    (folder / "saved").mkdir()
    (folder / "saved" / "a.xml").write_text(rss(item(1)))
    (folder / "saved" / "b.json").write_text(
        '{"version": "https://jsonfeed.org/version/1", "items": [{"id": "j"}]}'
    )
    assert derp('read posts from archive "saved"').ids == ["id1", "j"]


@needs_shared
def test_the_recorded_listings(derp, monkeypatch):
    monkeypatch.setenv("DERP_ARCHIVE_DIR", str(SHARED / "data"))
    assert len(derp('read posts from archive "reddit" sorted by popular').posts) == 600
    assert len(derp('read posts from archive "feeds/rss2_kc0011_gb2312"').posts) == 20


def test_damage_is_reported_and_the_rest_is_read(derp, folder):
    (folder / "holes").write_text("{oops\n" + lines(POSTS) + "garbage\n")
    (folder / "cut").write_bytes(gzip.compress(lines(reddit_posts(2000)).encode())[:-3000])
    (folder / "notes").write_text("Just some notes.")
    holes, cut, notes = (derp(f'read posts from archive "{name}"') for name in ("holes", "cut", "notes"))
    assert (len(holes.posts), "skipped 2" in holes.err) == (3, True)
    assert (1500 < len(cut.posts) < 2000, "cut short" in cut.err) == (True, True)
    assert (notes.status, "holds no posts" in notes.err) == (1, True)


def test_nothing_outside_the_folder_is_read(derp, folder, tmp_path):
    outside = tmp_path / "outside.jsonl"
    outside.write_text(lines(POSTS))
    (folder / "link").symlink_to(outside)
    (folder / "up").symlink_to(tmp_path)
    for name in ("../outside.jsonl", str(outside), "link", "up", "up/outside", "..\\outside"):
        result = derp(f'read posts from archive "{name}"')
        assert (result.status, result.out) == (1, ""), name


def test_without_a_folder_the_setting_is_named(derp):
    assert "DERP_ARCHIVE_DIR" in derp('read posts from archive "a"').err


@pytest.mark.slow
def test_a_limited_read_holds_no_more_of_a_larger_file(derp, folder, monkeypatch):
    monkeypatch.setattr("derp_bot.query.streams._REMEMBERED_IDS", 1000)
    peaks = []
    for count in (4000, 12_000):
        (folder / "big").write_text(lines({"id": n, "title": "x", "score": n} for n in range(1, count + 1)))
        tracemalloc.start()
        result = derp('read posts from archive "big" sorted by upvotes', "run", "-", "--json", "--limit", "2")
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        assert result.ids == [str(count), str(count - 1)]
    assert peaks[1] < peaks[0] * 1.3


def test_a_read_of_everything_overflows_to_disk_in_order(derp, folder, monkeypatch):
    monkeypatch.setattr(buffer, "SPILL_AT", 400)
    posts = [reddit_post(n * 7919 % 3000) for n in range(3000)]
    (folder / "big").write_text(lines(posts))
    assert derp('read posts from archive "big"').ids == [f"cats{n}" for n in range(3000)]


def test_a_dump_is_unescaped_once_and_its_numbers_and_flags_may_be_text(derp, folder):
    record = {"title": "R&amp;D &amp;lt; &copy;", "url": "https://a.example/?a&amp;b", "is_self": "False"}
    (folder / "a.jsonl").write_text(lines([POSTS[0] | record | {"score": "1,200", "over_18": "false"}]))
    [post] = derp('read posts from archive "a" with over 1000 upvotes').posts
    assert (post["title"], post["link"], post["nsfw"]) == ("R&D &lt; &copy;", "https://a.example/?a&b", False)


@pytest.mark.parametrize(
    ("encoding", "title", "padding"),
    [
        ("cp1252", "It’s a café", 0),
        ("cp1252", "It’s a café", 200_000),
        ("cp1251", "Весной расцвели яблони", 0),
    ],
)
def test_a_dump_in_a_legacy_encoding(derp, folder, encoding, title, padding):
    record = json.dumps({"padding": "x" * padding} | POSTS[0] | {"title": title}, ensure_ascii=False)
    for text in (record, f"[\n{record}\n]"):
        (folder / "a.json").write_bytes(text.encode(encoding))
        assert derp('read posts from archive "a"').posts[0]["title"] == title
