import pytest


@pytest.fixture(autouse=True)
def one_clock(world, reddit):
    reddit.now = lambda: world.env.now().timestamp()


@pytest.fixture
def boss(world):
    return world.member_with("boss", "manage_channels")
