"""`import`: a file that lists sources becomes saved selections."""

from collections.abc import Sequence
from dataclasses import replace

from derp_bot.errors import InputError
from derp_bot.language import limits
from derp_bot.language.definitions import Definition, Line
from derp_bot.language.mistakes import Mistake
from derp_bot.language.vocabulary import Vocabulary, Word
from derp_bot.query.modules import Source, SourceType
from derp_bot.session.names import under_a_free_name
from derp_bot.session.replies import Reply, Section, Step
from derp_bot.session.state import UndoEntry
from derp_bot.session.statements.declaration import Call, Statement, statement
from derp_bot.session.topics import Topic
from derp_bot.session.undo import with_undo
from derp_bot.text import count, listed, literal, name_key, quoted

_HELP = Topic(
    ("import", "opml"),
    "Turns the subscriptions exported from a feed reader into saved selections, one for each folder. "
    "In Discord, just attach the file.",
    ('import "subscriptions.opml"',),
)


def importer_for(vocabulary: Vocabulary, file: str) -> Word[SourceType] | None:
    for word in vocabulary.sources.values():
        if word.meaning.importer and file.lower().endswith(tuple(word.meaning.importer.suffixes)):
            return word
    return None


def check_import_size(size: int) -> None:
    if size > limits.IMPORT_BYTES:
        raise Mistake(f"That file is too large. The limit is {limits.IMPORT_BYTES // 1024**2} MiB.")


def _names_an_opml_file(statement: Statement, call: Call) -> bool:
    return call.string.lower().endswith(".opml")


@statement("import_file", help=_HELP, opens=_names_an_opml_file)
def import_file(call: Call) -> Step:
    session, vocabulary, file = call.session, call.vocabulary, call.string
    word = importer_for(vocabulary, file)
    if word is None or word.meaning.importer is None:
        importers = filter(None, (word.meaning.importer for word in vocabulary.sources.values()))
        suffixes = listed(
            dict.fromkeys(f"`{end}`" for importer in importers for end in importer.suffixes), "or"
        )
        raise Mistake(
            f"I can import a file whose name ends in {suffixes}."
            if suffixes
            else "No module here imports files."
        )
    data = call.place.files(file)
    check_import_size(len(data))
    try:
        folders = word.meaning.importer.read(data)
    except InputError as error:
        raise Mistake(str(error)) from None
    names, report, refused = dict(session.names), [], dict[str, str]()
    for title, arguments in folders:
        lines = _lines(word, arguments, refused)
        for start in range(0, len(lines), limits.DRAFT_LINES):
            saved = under_a_free_name(
                Definition("selection", lines[start : start + limits.DRAFT_LINES]), title, names
            )
            known = " (already saved)" if name_key(saved.name) in names else ""
            report.append(f"{quoted(saved.name)}, {count(len(saved.lines), 'source')}{known}")
            names[name_key(saved.name)] = saved
        if len(names) > limits.NAMES:
            raise Mistake(f"That would take you past the limit of {limits.NAMES} saved names.")
    notes = (
        (f"Left out {count(len(refused), 'source')}. {' '.join(list(dict.fromkeys(refused.values()))[:3])}",)
        if refused
        else ()
    )
    if not report:
        raise Mistake(" ".join(["That file lists no source that I can read.", *notes]))
    after = replace(session, names=names, loaded=session.loaded | {word.modules[0]})
    added = tuple(key for key in names if key not in session.names)
    after = with_undo(
        session, after, UndoEntry(call.line, session.draft, restores_draft=False, imported=added)
    )
    return Step(after, Reply(sections=(Section("Imported selections", tuple(report)),), notes=notes))


def _lines(word: Word[SourceType], arguments: Sequence[str], refused: dict[str, str]) -> tuple[Line, ...]:
    kind, lines = word.meaning, {}
    for argument in arguments:
        try:
            source = Source(word.modules[0], kind.phrase, (kind.normalize or str)(argument))
            lines[source] = Line(f"add posts from {kind.phrase} {literal(source.argument)}", True, (source,))
        except InputError as error:
            refused[argument] = str(error)
    return tuple(lines.values())
