import asyncio
import itertools
import multiprocessing
import time
from dataclasses import replace

from benchmarks.timing import Figure, both, medians
from derp_bot.api import Batch, Module, Post, SourceType
from derp_bot.app import create_app, installed_vocabulary
from derp_bot.settings import load_settings
from tests.support.language import run
from tests.support.reddit import NOW
from tests.support.web import Web, item, rss


async def first_page(app, script):
    step = app.interpreter.run(run("list").session, app.split(script)).steps[-1]
    pages = await app.pages("1", replace(step.effect.query, started=NOW.timestamp()))
    page = await pages.turn_to(1, adult=False)
    await pages.close()
    assert len(page.posts) == 5 and not page.problems, (len(page.posts), page.problems)


async def _slow(request):
    await asyncio.sleep(0.2)
    yield Batch([Post(id=str(n), source=request.argument, date=NOW) for n in range(100)], last=True)


def _serve(connection):
    """In a process of its own, as a real server would not share the bot's interpreter."""
    with Web() as web:
        for number in range(20):
            feed = rss(*(item(number * 10 + n) for n in range(10)))
            web.routes[f"/{number}"] = lambda asked, feed=feed: time.sleep(0.2) or feed
        connection.send((web.url, web.settings))
        connection.recv()


def measure(folder):
    fresh = itertools.count()  # A new address each time, so that the cache cannot answer.
    module = Module(name="bench", sources=[SourceType("slow", _slow, example="1")])
    ours, theirs = multiprocessing.Pipe()
    multiprocessing.get_context("fork").Process(target=_serve, args=(theirs,), daemon=True).start()
    url, settings = ours.recv()
    with asyncio.Runner() as runner:
        app = create_app(load_settings(settings), installed_vocabulary().with_module(module))

        app.services.workers.use_processes()

        def read(count):
            sources = " or ".join(f'feed "{url}/{n}?{next(fresh)}"' for n in range(count))
            runner.run(first_page(app, f"read posts from {sources}"))

        def read_plain(count):
            runner.run(first_page(app, "read posts from " + " or ".join(f'slow "{n}"' for n in range(count))))

        twenty, one = medians(lambda: read(20), lambda: read(1))
        plain = medians(lambda: read_plain(20), lambda: read_plain(1))
        runner.run(app.close())
    yield Figure("20 sources of 200 ms / one", plain[0] / plain[1], at_most=1.5, detail=both(*plain))
    yield Figure("The same, as RSS over HTTP", twenty / one, at_most=1.5, detail=both(twenty, one))
