from derp_feeds.opml import read_opml
from tests.support.language import chat

SAVED = """create selection
add posts from feed "a.example/f?x=1&y=2" or feed "b.example" or feed "gone.example" or hacker news
remove posts from feed "gone.example"
remove posts about "x"
save as "R&D <news>"
stop
"""


def test_the_file_imports_again_and_the_reply_lists_what_it_cannot_hold():
    reply = chat(f"{SAVED}export opml").steps[-1].reply
    assert read_opml(reply.script.encode()) == [
        ("R&D <news>", ["https://a.example/f?x=1&y=2", "https://b.example/"])
    ]
    assert reply.notes == (
        'The file cannot hold hacker news, nor the checks of "R&D <news>". `export` keeps everything.',
    )


async def test_a_file_with_a_key_in_it_goes_by_dm(world):
    await world.say(SAVED.replace("y=2", "token=hush"))
    reply = await world.say(f"<@{world.me}> export opml", world.channel)
    assert (reply.attachments, world.from_bot(world.dm)[-1].attachments[0].filename) == ([], "feeds.opml")
