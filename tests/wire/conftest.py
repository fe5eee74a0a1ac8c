import asyncio

import pytest
import yarl

from derp_bot import create_bot
from tests.support.waiting import until
from tests.support.wire import DiscordStub


@pytest.fixture
async def stub(monkeypatch):
    async with DiscordStub() as stub:
        monkeypatch.setenv("DERP_ALLOWED_HOSTS", stub.host)
        monkeypatch.setattr("discord.http.Route.BASE", f"{stub.url}/api/v10")
        monkeypatch.setattr("discord.gateway.DiscordWebSocket.DEFAULT_GATEWAY", yarl.URL(stub.gateway_url))
        yield stub


@pytest.fixture
async def start(stub):
    """Starts the bot in this process, once the test has set the stub up."""
    bot = create_bot()
    bot._connection.guild_ready_timeout = 0.01
    running = []

    async def start():
        running.append(asyncio.create_task(bot.start("not-a-real-token")))
        await until(bot.is_ready)
        return bot

    yield start
    await bot.close()
    await asyncio.gather(*running)
