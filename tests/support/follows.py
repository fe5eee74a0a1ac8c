from email.utils import format_datetime

from tests.support.discord import titles
from tests.support.reddit import reddit_post
from tests.support.web import item, rss

CATS = 'load "reddit"\ncreate selection\nadd posts from "cats" {}\nsave as "s"\nstop\n'


def delivered(messages):
    """Without the sample in the reply to `follow`."""
    return [
        title for message in messages if "would have come" not in message.content for title in titles(message)
    ]


def publish(world, reddit, number, **changes):
    post = reddit_post(number, created_utc=world.env.now().timestamp() + number / 1000, **changes)
    reddit.posts.append(post)
    return post


class Feed:
    def __init__(self, world, web):
        self.world, self.web = world, web
        self.script = f'load "feeds"\ncreate selection\nadd posts from feed "{web.url}/f"\nsave as "s"\nstop\nfollow "s"'

    def item(self, number, **changes):
        return item(number, **{"pubDate": format_datetime(self.world.env.now())} | changes)

    async def shows(self, *items):
        self.web.routes["/f"] = rss(*items)
        return delivered(await self.world.wait(10))
