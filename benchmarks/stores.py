"""A reply's cost on each store. Both sync each save to the same disk."""

import asyncio

from benchmarks.gateway import Gateway
from benchmarks.replying import CONVERSATION
from benchmarks.timing import Figure, both, medians
from derp_bot.app import create_app
from derp_bot.chat.bot import DerpBot
from derp_bot.settings import load_settings
from tests.support.postgres import running_postgres


async def _converse(gateway):
    for line in CONVERSATION * 4:
        assert "⚠" not in await gateway.say(1, line)


def measure(folder):
    with running_postgres(is_durable=True) as postgres, asyncio.Runner() as runner:
        settings = {"DERP_DATABASE_URL": postgres.new_database()}, {}
        bots = [DerpBot(create_app(load_settings(one))) for one in settings]
        gateways = list(map(Gateway, bots))
        for gateway in gateways:
            runner.run(gateway.start())
            runner.run(gateway.say(1, 'load "reddit"'))
        database, files = medians(
            *(lambda one=one: runner.run(_converse(one)) for one in gateways), rounds=21
        )
        runner.run(bots[0].app.close())
    yield Figure(
        "A reply on PostgreSQL / on TinyDB", database / files, at_most=1.5, detail=both(database, files, 20)
    )
