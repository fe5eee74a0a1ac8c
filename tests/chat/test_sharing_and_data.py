"""`read new`, the library, `export` and `forget me`."""

import pytest

from tests.support import naive
from tests.support.discord import LAST, NEXT, titles
from tests.support.language import filters, run
from tests.support.reddit import reddit_post

SAVE = 'load "reddit"\ncreate selection\nadd posts from "cats"\nsave as "purrs"\nstop\n'


async def test_read_new_shows_what_this_user_was_not_shown(world, reddit):
    await world.press(await world.say(f'{SAVE}read "purrs"'), LAST)
    await world.restart()
    pager = await world.say('read new "purrs"')
    assert titles(pager) == [f"cats {n}" for n in range(6, 11)]
    await world.restart()
    for _ in range(2):
        pager = await world.press(pager, NEXT)
    assert titles(pager) == [f"cats {n}" for n in range(16, 21)]
    assert "Nothing new" in (await world.say('read new "purrs"')).content
    reddit.posts.append(reddit_post(0))
    await world.wait(2)
    assert titles(await world.say('read new "purrs"')) == ["cats 0"]
    assert len(titles(await world.say(f'{SAVE}read new "purrs"', who=world.member("bo")))) == 5


def test_read_new_in_a_script(derp, reddit):
    assert len(derp(f'{SAVE}read new "purrs"', "--json", "--limit", "20").posts) == 20
    assert derp('read new "purrs"').ids == ["cats21", "cats22", "cats23"]


async def test_a_shared_copy_is_for_that_server_alone(world):
    bo, me = world.member("bo"), f"<@{world.me}> "
    await world.say(f'{SAVE}save as "x"')
    await world.say('create criteria\nadd posts on "x"\nsave as "private"\nstop')
    assert "one of its channels" in (await world.say('share "purrs"')).content
    await world.say('share "purrs"\nclear "purrs"', world.channel)
    await world.restart()
    content = (await world.say(me + "list shared", world.channel, bo)).content
    assert ('"purrs", a selection of 1 line, by ada' in content, "private" in content) == (True, False)
    assert len(titles(await world.say('copy "Purrs"\nread "purrs"', world.channel, bo))) == 5
    elsewhere = world.env.create_guild("Other")
    channel, guest = elsewhere.create_text_channel("general"), elsewhere.add_member(bo.user)
    assert "Nothing is shared" in (await world.say(me + 'copy "purrs"', channel, guest)).content


async def test_a_copy_replaces_nothing_and_only_author_or_moderator_unshares(world):
    bo, mod = world.member("bo"), world.member_with("mod", "manage_messages")
    await world.say(f'{SAVE}share "purrs"', world.channel)
    assert (
        "Someone else"
        in (await world.say(SAVE.replace("cats", "dogs") + 'share "purrs"', world.channel, bo)).content
    )
    assert '"purrs (2)"' in (await world.say('copy "purrs"', world.channel, bo)).content
    assert "moderator" in (await world.say('unshare "purrs"', world.channel, bo)).content
    for remover in (world.ada, mod):
        assert (
            "out of the library"
            in (await world.say(f'<@{world.me}> unshare "purrs"', world.channel, remover)).content
        )
        assert "Nothing is shared" in (await world.say("list shared", world.channel)).content
        await world.say('share "purrs"', world.channel)


async def test_a_key_in_an_address_is_kept_from_a_channel(world):
    await world.say(
        'load "feeds"\ncreate selection\nadd posts from feed "https://example.com/f?token=hush"\nsave as "s"\nstop'
    )
    for statement in ('recall "s"', 'edit "s"', 'share "s"', "export"):
        reply = await world.say(statement, world.channel)
        assert ("hush" in reply.content, reply.attachments) == (False, [])
    assert b"hush" in await world.from_bot(world.dm)[-1].attachments[0].read()
    assert "hush" in (await world.say("recall")).content


async def test_an_export_rebuilds_everything_for_another_user(world):
    await world.say(SAVE)
    [file] = (await world.say("export")).attachments
    bo = world.member("bo")
    await world.say("", who=bo, files=[(file.filename, await file.read())])
    assert len(titles(await world.say('read "purrs"', who=bo))) == 5


def meanings(session):
    """A criterion is compared as it acts in a selection."""
    selections = {
        key: saved
        if saved.kind == "selection"
        else run(f'read posts from reddit matching "{saved.name}"', session).effect.query.selection
        for key, saved in session.names.items()
    }
    return {
        key: (session.names[key].kind, filters(one, naive.NOW, session.zone))
        for key, one in selections.items()
    }


@pytest.mark.parametrize("seed", range(80))
def test_export_round_trips(seed):
    session = run(naive.Author(seed).write()).session
    assert meanings(run(run("export", session).reply.script).session) == meanings(session)


def test_export_round_trips_awkward_text():
    session = run(
        'load "reddit"\nload "mastodon"\ncreate criteria\nadd posts on "a \\"b\\" “c” \\\\" with over 1.2340 boosts\n'
        'remove posts on "<<https://x.example>>" or without a date in the last 0.00001 years or which are not pinned\n'
        'save as "copy 1"\nadd posts matching "copy 1"\nsave as "copy 1"\n'
        'create selection\nadd posts from "cats"\nsave as "cats"\nstop\nunload "mastodon"'
    ).session
    assert meanings(run(run("export", session).reply.script).session) == meanings(session)


def test_export_in_a_terminal_prints_only_the_script(derp):
    derp(SAVE)
    assert run(derp("export", "run", "-").out).session.names.keys() == {"purrs"}


async def test_forget_me_erases_everything_after_a_confirmation(world, reddit, stored_text):
    boss, bo = world.member_with("boss", "manage_channels"), world.member("bo")
    await world.say(SAVE.replace("purrs", "kept") + 'share "kept"', world.channel, bo)
    await world.say(f'{SAVE}share "purrs"\nfollow "purrs"\nread "purrs"', world.channel, boss)
    for interruption in ("list", None):
        assert "yes, forget me" in (await world.say("forget me", who=boss)).content
        await (world.say(interruption, who=boss) if interruption else world.wait(6))
        assert "nothing to confirm" in (await world.say("yes", who=boss)).content
    await world.say("forget me", world.channel, boss)
    await world.restart()
    assert "nothing about you" in (await world.say("yes, forget me", world.channel, boss)).content
    reddit.posts.append(reddit_post(-30))
    assert await world.wait(60, world.channel) == []
    left = stored_text()
    assert [trace for trace in (str(boss.id), "boss", "purrs", "kept") if trace in left] == ["kept"]


def test_forget_me_in_a_terminal(derp, data_dir, reddit):
    derp(f'{SAVE}read "purrs"')
    assert derp("forget me\nyes").status == 0
    assert [path for path in data_dir.rglob("*") if path.is_file()] == []
