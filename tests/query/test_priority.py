"""Users' code pauses for replies, and is never stopped by them."""

import asyncio

from derp_bot.api import Code, Work
from derp_bot.query.priority import ReplyPriority
from derp_formulas.program import compile_formula
from tests.support.reddit import NOW


def calculate(pause):
    code = Code("", "t = 0; Do a = 1, 10000 { t += a }", lambda name, or_else=None: None, {})
    return compile_formula(code, Work(NOW)).calculate(Work(NOW, pause=pause))


def test_a_long_formula_offers_to_pause_as_it_goes():
    pauses = []
    assert calculate(lambda: pauses.append(1)).replace(",", "") == "50005000"
    assert len(pauses) > 20


async def test_code_ends_though_a_reply_never_does():
    priority = ReplyPriority()
    with priority.replying():
        assert await asyncio.to_thread(calculate, priority.pause) == calculate(lambda: None)


async def test_code_waits_only_while_a_reply_has_priority(monkeypatch):
    priority, waits = ReplyPriority(), []
    monkeypatch.setattr(priority._nobody_waits, "wait", waits.append)
    with priority.replying():
        priority.pause()
        priority.give_up()
        priority.pause()
    priority.pause()
    assert len(waits) == 1
