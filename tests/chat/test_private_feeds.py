"""A secret in a feed's path stays out of what other people can read."""

import pytest

from derp_bot.web.addresses import may_hold_a_secret, without_secrets
from tests.support.language import run
from tests.support.web import item

KEY = "k7Qp2x"


def saving(source):
    return f'load "feeds"\ncreate a selection\nadd posts from {source}\nsave as "pod"\nstop'


@pytest.mark.parametrize("is_marked_later", [False, True])
async def test_nothing_in_a_channel_shows_it(world, web, is_marked_later):
    source = web.feed(f"/{KEY}/f", item(1))
    await world.say(saving(source if is_marked_later else f"private {source}"))
    await world.say('create a selection\nadd posts from "pod"\nsave as "all"\nstop')
    if is_marked_later:
        await world.say('make "pod" private')
    await world.restart()
    web.routes.clear()
    asked = (
        'recall "pod"',
        'explain "pod"',
        'read "all"',
        'share "all"',
        "export",
        "export opml",
        'edit "pod"',
    )
    for statement in (*asked, *["undo"] * 8):
        reply = await world.say(f"<@{world.env.bot.user.id}> {statement}", world.channel)
        assert KEY not in reply.content, statement
        assert not reply.attachments


async def test_its_owner_sees_it_in_a_dm_and_an_export_keeps_the_mark(world):
    await world.say(saving(f'feed "example.com/{KEY}"') + '\nmake "pod" private')
    assert f'private feed "https://example.com/{KEY}"' in (await world.say('recall "pod"')).content
    script = run(saving(f'private feed "example.com/{KEY}"') + "\nexport").reply.script
    assert f'private feed "https://example.com/{KEY}"' in run(f'{script}recall "pod"').reply.code
    assert "private" not in run(f'{script}make "pod" not private\nrecall "pod"').reply.code


def test_it_is_offered_once_for_an_address_with_a_long_random_part():
    script = 'load "feeds"\nread posts from feed "example.com/9f8a7b6c5d4e3f2a1b/feed"\nsave as "a"'
    assert run(script).reply.choices == ('make "a" private',)
    assert run(f'{script}\nsave as "b"').reply.choices == ()
    assert (
        "nothing to keep private"
        in run('load "hackernews"\nread posts from hn\nmake this private').reply.text
    )


@pytest.mark.parametrize(
    ("path", "is_random"),
    [
        ("a.example/p/1b4e28ba-2fa1-11d2-883f-0016d3cca427.rss", True),
        ("a.example/feed?id=aXb_cYdeZf-gQhRi", True),
        ("a.example/the-best-things-of-2024-and-2025/feed", False),
        ("a.example/TheDailyNewsShow.xml", False),
        ("www.youtube.com/channel/UC1a2b3c4d5e6f7g8h9i0j1k", False),
    ],
)
def test_what_looks_random(path, is_random):
    assert may_hold_a_secret(f"https://{path}") == is_random


@pytest.mark.parametrize(
    "typed",
    [
        f'feed "a.example/f?key={KEY}"',
        f"Private  Feed “a.example/{KEY}”",
        f'private feed "<https://a.example/{KEY}>"',
    ],
)
def test_an_address_is_cut_however_it_was_typed(typed):
    assert KEY not in without_secrets(typed)
    assert without_secrets('about "private jets" or "a/b"') == 'about "private jets" or "a/b"'
