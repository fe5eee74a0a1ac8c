import pytest

from tests.support.follows import Feed
from tests.support.web import item, rss


@pytest.fixture(autouse=True)
def one_clock(world, reddit):
    reddit.now = lambda: world.env.now().timestamp()


@pytest.fixture
def boss(world):
    return world.member_with("boss", "manage_channels")


@pytest.fixture
def feed(world, web):
    web.routes["/f"] = rss(item(1), item(99_999), item(2, pubDate=""))
    return Feed(world, web)
