"""From a line of text to a statement that is sure to make sense in its scope."""

from collections.abc import Collection
from contextlib import nullcontext
from dataclasses import replace
from datetime import UTC, datetime

from lark import Token, Tree

from derp_bot.language import limits, schedules, statements
from derp_bot.language.code_checks import code_type, code_type_for, compiled, located, require, saved_code
from derp_bot.language.definitions import Definition, Line
from derp_bot.language.diagnosis import diagnose
from derp_bot.language.mistakes import Mistake
from derp_bot.language.parser import ParseFailure, Parser, phrase_of, span_of
from derp_bot.language.programs import Compiler, blaming
from derp_bot.language.qualifiers import branches, condition, marked, number_in, tokens
from derp_bot.language.scope import Checker, Scope
from derp_bot.language.sources import require_added, sources
from derp_bot.language.statements import Statement
from derp_bot.query.code import CodeError, Work
from derp_bot.query.pages import PAGE_SIZE
from derp_bot.query.posts import NEWEST_FIRST, Kind, Order
from derp_bot.text import closest, count, listed, literal, name_key, one_line, quoted


def understand(
    parser: Parser, line: str, scope: Scope, zones: Collection[str] = (), work: Work | None = None
) -> Statement:
    """Raises Mistake."""
    if len(line) > limits.STATEMENT_CHARACTERS:
        raise Mistake(
            f"This statement has {len(line):,} characters. The limit is {limits.STATEMENT_CHARACTERS:,}."
        )
    parsed = parser.parse(line)
    if isinstance(parsed, ParseFailure):
        raise diagnose(parser, parsed, scope.loaded)
    checker = Checker(parsed, parser.vocabulary, scope)
    found = tokens(parsed.tree)
    parts = {str(branch.data): branch for branch in branches(parsed.tree)}
    string = found.get("STRING")
    match parsed.tree.data:
        case "load":
            return statements.Load(_installed(checker, found["STRING"]))
        case "unload":
            return statements.Unload(_loaded(checker, found["STRING"]))
        case "create":
            return statements.Create("selection" if "SELECTION" in found else "criterion")
        case "change":
            return _change(checker, found.get("ADD") or found["REMOVE"], parts)
        case "save":
            return statements.Save(_new_name(checker, found["STRING"]))
        case "recall":
            return statements.Recall(checker.saved(string) if string else _draft(checker, "recall"))
        case "clear" if string:
            return statements.Clear(checker.saved(string))
        case "clear":
            _draft(checker, "clear")
            return statements.Clear(None)
        case "read":
            return replace(_read(checker, _selection(checker, string), parts), unread="NEW" in found)
        case "explain":
            return replace(_read(checker, _selection(checker, string), parts), explains=True)
        case "read_posts":
            checker.may_load = True
            named = tuple(part for part, _ in sources(checker, parts["sources"]))
            only = Line(line, True, named, condition(checker, parts.get("condition")))
            return _read(checker, _within_limits(Definition("selection", (only,))), parts)
        case "help":
            return statements.Help(parsed.typed(found["TOPIC"]) if "TOPIC" in found else "")
        case "edit":
            if (saved := checker.saved(found["STRING"])).code:
                raise Mistake(
                    f"To change a {saved.kind}, define it again. It is now:", fix=saved.lines[0].text
                )
            return statements.Edit(saved)
        case "define" | "test" | "evaluate":
            return _with_code(checker, work or Work(datetime.now(UTC)))
        case "set_time_zone":
            return statements.SetTimeZone(_zone(checker, found["STRING"], zones))
        case "import_file":
            return statements.Import(parsed.string(found["STRING"]))
        case "list":
            return statements.ListShared() if "SHARED" in found else statements.ListNames()
        case "follow":
            return statements.StartFollow(_selection(checker, string), _schedule(parts.get("schedule")))
        case "unfollow":
            return statements.Unfollow(parsed.string(found["STRING"]))
        case "share":
            return statements.Share(checker.saved(found["STRING"]))
        case "unshare":
            return statements.Unshare(parsed.string(found["STRING"]))
        case "copy":
            name, *renamed = (child for child in parsed.tree.children if isinstance(child, Token))
            return statements.Copy(parsed.string(name), _name(checker, renamed[0]) if renamed else None)
        case "export":
            return statements.Export()
        case "forget" | "confirm":
            return statements.Forget(confirmed=parsed.tree.data == "confirm")
        case "open":
            if (place := number_in(found)) not in range(1, PAGE_SIZE + 1):
                raise Mistake(f"Give the post's number on the page, from 1 to {PAGE_SIZE}.", _whole(checker))
            return statements.Open(int(place))
        case "undo":
            return statements.Undo()
    return statements.Stop()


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


def _draft(checker: Checker, verb: str) -> Definition:
    if checker.scope.draft is None:
        example = next((saved.name for saved in checker.scope.names.values()), "my news")
        other = f", or read at once with `read posts from {_example(checker)}`" if verb == "read" else ""
        raise Mistake(
            f"There is no draft in main mode. Say what to {verb}, as in `{verb} {quoted(example)}`{other}.",
            _whole(checker),
        )
    return checker.scope.draft


def _change(checker: Checker, verb: Token, parts: dict[str, Tree[Token]]) -> statements.Change:
    draft, adds = checker.scope.draft, verb.type == "ADD"
    if draft is None:
        raise _needs_draft(checker, verb, has_sources="sources" in parts)
    if "sources" in parts and draft.kind == "criterion":
        start = checker.parsed.scanned.masked.index("from")
        raise Mistake(
            "A criterion has no sources, so that it can serve any. Leave out `from`, "
            "or `create a new selection`.",
            (start, start + len("from")),
        )
    located = sources(checker, parts.get("sources"))
    if draft.kind == "selection" and not located and not draft.reach:
        message = f"This selection has no source. Add one first: `add posts from {_example(checker)}`."
        raise checker.mistake(message, verb)
    if not adds:
        require_added(checker, located, draft)
    named = tuple(part for part, _ in located)
    line = Line(checker.line, adds, named, condition(checker, parts.get("condition")))
    _within_limits(replace(draft, lines=(*draft.lines, line)))
    return statements.Change(line, tuple(checker.notes))


def _needs_draft(checker: Checker, verb: Token, *, has_sources: bool) -> Mistake:
    steps = ["create a new selection" if has_sources else "create a new criteria", checker.line]
    message = f"`{verb}` works on a draft, and you are in main mode."
    if has_sources and verb.type == "REMOVE":
        return checker.mistake(f'{message} Open a saved selection with `edit "name"`.', verb)
    if has_sources:
        trial = replace(checker, may_load=True, loads=[], notes=[])
        parts = {str(branch.data): branch for branch in branches(checker.parsed.tree)}
        sources(trial, parts["sources"])
        steps[:0] = [f"load {literal(module)}" for module in trial.loads]
        message += " To see the posts at once, write `read` in place of `add`."
    return Mistake(f"{message} To start a draft:", span_of(verb), "\n".join(steps))


def _within_limits(definition: Definition) -> Definition:
    for amount, limit, noun in (
        (len(definition.lines), limits.DRAFT_LINES, "line"),
        (len(definition.reach), limits.DRAFT_SOURCES, "source"),
        (definition.checks, limits.CHECKS, "check"),
        (definition.depth, limits.DEPTH, "level"),
    ):
        if amount > limit:
            copies = ", with its copies expanded" if noun in ("check", "level") else ""
            raise Mistake(
                f"That would give the {definition.kind} {count(amount, noun)}{copies}. The limit is {limit:,}."
            )
    return definition


def _name(checker: Checker, token: Token) -> str:
    name = one_line(checker.parsed.string(token))
    if not name_key(name) or len(name) > limits.NAME_CHARACTERS:
        raise checker.mistake(f"A name needs 1 to {limits.NAME_CHARACTERS} characters.", token)
    return name


def _new_name(checker: Checker, token: Token) -> str:
    draft, name = checker.scope.draft, _name(checker, token)
    if draft is None:
        raise Mistake("There is no draft to save. Start one with `create a new selection`.", _whole(checker))
    if not draft.lines:
        raise Mistake("The draft is empty, so there is nothing to save. First `add posts`.", _whole(checker))
    return _free_for(checker, draft.kind, name, token)


def _free_for(checker: Checker, kind: str, name: str, token: Token) -> str:
    taken = checker.scope.names.get(name_key(name))
    if taken and taken.kind != kind:
        raise checker.mistake(
            f"{quoted(taken.name)} is already a {taken.kind}, and a {kind} cannot replace it. "
            f"Choose another name, or first `clear {quoted(taken.name)}`.",
            token,
        )
    if not taken and len(checker.scope.names) >= limits.NAMES:
        raise checker.mistake(
            f"You are at the limit of {limits.NAMES} saved names. First `clear` one.", token
        )
    return name


def _selection(checker: Checker, name: Token | None) -> Definition:
    definition = checker.saved(name) if name else _draft(checker, str(checker.parsed.tree.data))
    span = span_of(name) if name else _whole(checker)
    if definition.code:
        raise Mistake(f"{quoted(definition.name)} is a {definition.kind}, and this needs a selection.", span)
    if definition.kind == "criterion":
        use = f"read posts from {_example(checker)} matching {quoted(definition.name or 'name')}"
        advice = "Give it a source" if name else "Save it, then give it a source"
        raise Mistake(f"A criterion is only a filter, with no posts of its own. {advice}: `{use}`.", span)
    if not definition.lines:
        message = f"The draft is empty. First add a source, as in `add posts from {_example(checker)}`."
        raise Mistake(message, span)
    return definition if name else replace(definition, name="")


def _read(checker: Checker, selection: Definition, parts: dict[str, Tree[Token]]) -> statements.Read:
    if "sorting" in parts and (name := tokens(parts["sorting"]).get("STRING")):
        ranking = saved_code(checker, name, "value")
        order = Order(literal(ranking.name), "ASCENDING" not in tokens(parts["sorting"]))
        return statements.Read(selection, order, tuple(checker.loads), tuple(checker.notes), ranking=ranking)
    order = _order(checker, selection, parts["sorting"]) if "sorting" in parts else NEWEST_FIRST
    return statements.Read(selection, order, tuple(checker.loads), tuple(checker.notes))


def _order(checker: Checker, selection: Definition, tree: Tree[Token]) -> Order:
    found = tokens(tree)
    phrase, span = phrase_of(found["SORT_KEY"]), span_of(found["SORT_KEY"])
    # A selection can be sorted by its own modules' keys, loaded or not.
    own = checker.scope.loaded | {source.module for source in selection.reach}
    checker = replace(checker, scope=replace(checker.scope, loaded=own))
    if phrase in checker.vocabulary.fields:
        field = checker.use(checker.vocabulary.fields[phrase], f"The field `{phrase}`", span)
        name, descending = field.name, field.kind not in (Kind.TEXT, Kind.LIST)
    else:
        key = checker.use(checker.vocabulary.sort_keys[phrase], f"The sort key `{phrase}`", span)
        name, descending = key.name, True
    return Order(name, "DESCENDING" in found or (descending and "ASCENDING" not in found))


def _with_code(checker: Checker, work: Work) -> Statement:
    tree, string = checker.parsed.tree, checker.parsed.string
    first, *others = (child for child in tree.children if isinstance(child, Token))
    if tree.data == "define":
        kind = code_type(checker, first)
        name = _free_for(checker, kind.noun, _name(checker, others[0]), others[0])
        pairs = ([token for token in alias.children if isinstance(token, Token)] for alias in branches(tree))
        definition = compiled(
            checker, kind, name, others[1], {string(alias): saved for saved, alias in pairs}, work
        )
        return statements.Define(_within_limits(definition), tuple(checker.notes))
    kind = code_type_for(checker, str(tree.data))
    use = "test" if tree.data == "test" else "evaluate" if branches(tree) else "calculate"
    if first.type == "CODE":
        definition = compiled(checker, kind, "", first, {}, work)
        require(checker, definition, use, first)
    else:
        definition = saved_code(checker, first, use)
    if use == "evaluate":
        selection = _selection(checker, tokens(branches(tree)[0])["STRING"])
        return statements.Read(selection, NEWEST_FIRST, summary=definition)
    try:
        program = Compiler(checker.vocabulary, work).program(definition)
        with nullcontext() if first.type == "CODE" else blaming(definition):
            if use == "test" and program.test:
                return statements.Tried(program.test(string(others[-1]), work))
            return statements.Tried(program.calculate(work) if program.calculate else "")
    except CodeError as error:
        raise located(checker, first, error) from None


def _schedule(tree: Tree[Token] | None) -> schedules.Schedule:
    if tree is None:
        return schedules.Schedule()
    found = tokens(tree)
    span = span_of(next(iter(found.values())), next(reversed(found.values())))
    if unit := found.get("UNIT") or found.get("MINUTES"):
        return marked(span, lambda: schedules.every(number_in(found), unit))
    weekday = str(found.get("WEEKDAY", "monday")) if "WEEKLY" in found else None
    return marked(span, lambda: schedules.digest(str(found.get("CLOCK", "9:00")), weekday))


def _zone(checker: Checker, token: Token, zones: Collection[str]) -> str:
    typed = checker.parsed.string(token)
    wanted = name_key(typed).replace(" ", "_")
    if zone := next((zone for zone in zones if zone.lower() == wanted), None):
        return zone
    by_city = {zone.rpartition("/")[2]: zone for zone in sorted(zones) if not zone.startswith("Etc/")}
    city = closest(wanted.rpartition("/")[2], by_city, cutoff=0.8)
    raise checker.mistake(
        f'I know no time zone {quoted(typed)}. Name a region and a large city, like "Europe/Berlin".',
        token,
        city and literal(by_city[city]),
    )


def _example(checker: Checker) -> str:
    return checker.vocabulary.example_source(sorted(checker.loaded))


def _whole(checker: Checker) -> tuple[int, int]:
    return 0, len(checker.line)
