"""Finds every part of grammar.lark that starts at each word."""

import json
import re
from collections.abc import Iterable, Iterator, Sequence
from importlib.resources import files
from itertools import accumulate
from typing import Any

from lark import Lark, Token

from derp_bot.language.vocabulary import Vocabulary
from derp_bot.query.posts import Kind
from derp_bot.sentences.parts import Part
from derp_bot.sentences.words import Word

_END = "$END"


def build_parser(grammar: str) -> Lark:
    return Lark(grammar, parser="lalr", lexer="basic", maybe_placeholders=False)


class Grammar:
    """lark's lexer takes one terminal at each place. Here each one that fits is tried, on a copy of the parser."""

    def __init__(self, vocabulary: Vocabulary) -> None:
        kinds = {spelling: word.meaning.kind for spelling, word in vocabulary.fields.items()}
        text = files(__package__).joinpath("grammar.lark").read_text("utf-8")
        text += _terminal("NUMBER_FIELD", (name for name, kind in kinds.items() if kind == Kind.NUMBER))
        text += _terminal("FLAG_FIELD", (name for name, kind in kinds.items() if kind == Kind.FLAG))
        text += _terminal("SORT_KEY", [*kinds, *vocabulary.sort_keys, "time"])
        text += _terminal("MODULE", vocabulary.modules)
        self._lark = build_parser(text)
        self._patterns = {
            terminal.name: re.compile(rf"(?:{terminal.pattern.to_regexp()})(?= |$)")
            for terminal in self._lark.terminals
        }
        rules = re.sub(r"(?m)^//.*", "", text)
        self.lexicon = frozenset(
            word for phrase in re.findall(r'"([^"\n]+)"', rules) for word in phrase.split()
        )
        """Every word that the grammar spells out."""

    def parts(self, words: Sequence[Word]) -> list[Part]:
        text = " ".join(word.key for word in words)
        offsets = list(accumulate((len(word.key) + 1 for word in words), initial=0))
        word_at = {offset: index for index, offset in enumerate(offsets)}

        def extend(parser: Any, start: int, at: int, found: dict[str, tuple[Word, ...]]) -> Iterator[Part]:
            for name in parser.choices():
                if name == _END:
                    yield Part(
                        str(parser.copy(deepcopy_values=False).feed_eof().data),
                        start,
                        tuple(words[start:at]),
                        found,
                    )
                elif name in self._patterns and (match := self._patterns[name].match(text, offsets[at])):
                    end, branch = word_at[match.end() + 1], parser.copy(deepcopy_values=False)
                    branch.feed_token(Token(name, match[0]))
                    yield from extend(branch, start, end, found | {name: tuple(words[at:end])})

        start_state = self._lark.parse_interactive("")
        return [part for start in range(len(words)) for part in extend(start_state, start, start, {})]


def _terminal(name: str, phrases: Iterable[str]) -> str:
    return f"\n{name}: {' | '.join(map(json.dumps, phrases)) or '/(?!)x/'}"
