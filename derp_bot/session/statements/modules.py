"""`load` and `unload`."""

from dataclasses import replace

from lark import Token

from derp_bot.language.scope import Checker
from derp_bot.session.replies import Reply, Step
from derp_bot.session.statements.declaration import Call, statement, would_run
from derp_bot.session.topics import Topic
from derp_bot.text import closest, listed, literal, name_key, quoted

_HELP = Topic(
    ("load", "unload"),
    "Makes a module's sources and fields usable, or puts them away.",
    ("load {module}", "unload {module}"),
)


@statement("load", help=_HELP, opens=would_run, is_quick=True)
def load(call: Call) -> Step:
    session, guide, name = call.session, call.guide, _installed(call.checker, call.tokens["STRING"])
    text = f"{quoted(name)} is already loaded." if name in session.loaded else f"Loaded {quoted(name)}."
    if offered := guide.sources_of(name):
        text += f" You can read from {listed(offered, 'or')}."
    if call.vocabulary.modules[name].code_types:
        text += f" `help {name}` shows how to use it."
    notes = (guide.missing_setup[name],) if name in guide.missing_setup else ()
    return Step(replace(session, loaded=session.loaded | {name}), Reply(text, notes=notes))


@statement("unload", help=_HELP, is_quick=True)
def unload(call: Call) -> Step:
    name = _loaded(call.checker, call.tokens["STRING"])
    reply = Reply(f"Unloaded {quoted(name)}. What you saved with it still reads.")
    return Step(replace(call.session, loaded=call.session.loaded - {name}), reply)


def _installed(checker: Checker, token: Token) -> str:
    name, modules = checker.parsed.string(token), checker.vocabulary.modules
    if name_key(name) in modules:
        return name_key(name)
    near = closest(name, modules)
    choices = (
        f"This bot has {listed(map(quoted, checker.vocabulary.visible_modules(checker.loaded)))}."
        if modules
        else "This bot has none."
    )
    raise checker.mistake(f"There is no module {quoted(name)}. {choices}", token, near and literal(near))


def _loaded(checker: Checker, token: Token) -> str:
    name = checker.parsed.string(token)
    if name_key(name) in checker.loaded:
        return name_key(name)
    near = closest(name, checker.loaded)
    raise checker.mistake(f"The module {quoted(name)} is not loaded.", token, near and literal(near))
