"""Random DERP, each piece paired with its meaning worked out in the plainest way."""

import random
import unicodedata
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

from derp_bot.api import Post

ZONE = "America/New_York"
NOW = datetime(2019, 1, 3, 2, tzinfo=UTC)
WORDS = ["cat", "Cats", "dog", "café", "cafe\u0301", "it’s", "it's", "ß", "SS", "a b"]
SOURCES = ["aa", "bb", "cc"]


def plain(text):
    return unicodedata.normalize("NFC", text.casefold()).replace("’", "'")


def has_word(text, word):
    """Enough for WORDS, which are short and have no capital inside."""
    return any(f" {plain(word)}{ending} " in f" {text} " for ending in ("", "s"))


def random_post(chance, id):
    def maybe(value):
        return value if chance.random() < 0.85 else None

    return Post(
        id=str(id),
        source="test",
        title=maybe(" ".join(chance.sample(WORDS, chance.randint(1, 2)))),
        body=maybe(" ".join(chance.sample(WORDS, 2))),
        author=maybe(chance.choice(WORDS)),
        tags=tuple(chance.sample(WORDS, chance.randint(0, 2))),
        upvotes=maybe(chance.randint(-2, 22)),
        comments=maybe(chance.randint(0, 22)),
        date=maybe(NOW - timedelta(hours=chance.randint(0, 150))),
        nsfw=chance.random() < 0.3,
    )


def texts(post, *fields):
    values = [getattr(post, field) for field in fields]
    return [
        plain(text) for value in values for text in (value if isinstance(value, tuple) else [value]) if text
    ]


class Author:
    """Writes a script, and keeps what each saved name must mean."""

    def __init__(self, seed):
        self.chance = random.Random(seed)
        self.lines = ['load "reddit"', f'set time zone "{ZONE}"']
        self.criteria = {}
        self.selections = {}

    def qualifier(self):
        pick = self.chance.choice
        word, other, number = pick(WORDS), pick(WORDS), self.chance.randint(0, 20)
        field, count = pick(["title", "body", "author", "tags"]), pick(["upvotes", "comments"])
        comparison, compare = pick(
            [
                ("over", lambda value: value > number),
                ("under", lambda value: value < number),
                ("at least", lambda value: value >= number),
                ("at most", lambda value: value <= number),
                ("exactly", lambda value: value == number),
                ("roughly", lambda value: abs(value - number) * 10 <= number),
            ]
        )
        typed, period = pick(
            [
                ("2018", (2018,)),
                ("January 2019", (2019, 1)),
                ("Dec 30 2018", (2018, 12, 30)),
                ("yesterday", (2019, 1, 1)),
            ]
        )
        relation, holds = pick([("on", period.__eq__), ("after", period.__lt__), ("before", period.__gt__)])

        def local(post):
            return tuple(post.date.astimezone(ZoneInfo(ZONE)).timetuple()[: len(period)])

        options = [
            (
                "",
                "not ",
                f'about "{word}" or "{other}"',
                lambda p: any(
                    has_word(t, one) for t in texts(p, "title", "body", "tags") for one in (word, other)
                ),
            ),
            (
                "with ",
                "without ",
                f'"{word}"',
                lambda p: any(plain(word) in t for t in texts(p, "title", "body", "tags")),
            ),
            (
                "with ",
                "without ",
                f'"{word}" in the {field}',
                lambda p: any(plain(word) in t for t in texts(p, field)),
            ),
            ("with ", "without ", f'the exact {field} "{word}"', lambda p: plain(word) in texts(p, field)),
            ("which are ", "which are not ", f'"{word}"', lambda p: plain(word) in texts(p, "tags")),
            ("which are ", "which are not ", '"NSFW"', lambda p: p.nsfw),
            (
                "with ",
                "without ",
                f"{comparison} {number} {count}",
                lambda p: p.get(count) is not None and compare(p.get(count)),
            ),
            ("with ", "without ", f"a date {relation} {typed}", lambda p: bool(p.date) and holds(local(p))),
            (
                "with ",
                "without ",
                "a date in the last 2 days",
                lambda p: bool(p.date) and NOW - p.date <= timedelta(2),
            ),
            *(("", "not ", f'matching "{name}"', test) for name, test in self.criteria.items()),
        ]
        yes, no, rest, test = pick(options)
        return pick([(yes + rest, test), (no + rest, lambda post: not test(post))])

    def condition(self):
        groups = [
            [self.qualifier() for _ in range(self.chance.randint(1, 2))]
            for _ in range(self.chance.randint(1, 3))
        ]
        typed = " or ".join(
            self.chance.choice([" and ", " "]).join(text for text, _ in group) for group in groups
        )
        return typed, lambda post: any(all(test(post) for _, test in group) for group in groups)

    def criterion(self, name):
        self.lines.append("create criteria")
        meaning = None
        for _ in range(self.chance.randint(1, 3)):
            verb, (typed, test) = self.chance.choice(["add", "remove"]), self.condition()
            self.lines.append(f"{verb} posts {typed}")
            meaning = _then(meaning or (lambda post, start=verb == "remove": start), verb, test)
        self.lines += [f'save as "{name}"', "stop"]
        self.criteria[name] = meaning

    def selection(self, name):
        self.lines.append("create selection")
        meaning = {}
        for _ in range(self.chance.randint(1, 5)):
            verb = self.chance.choice(["add", "add", "remove"]) if meaning else "add"
            choices = {f'subreddit "{source}"': {source: lambda post: True} for source in SOURCES}
            choices |= {f'"{saved}"': sources for saved, sources in self.selections.items()}
            usable = [
                text for text, sources in choices.items() if verb == "add" or sources.keys() <= meaning.keys()
            ]
            named = self.chance.sample(usable, self.chance.randint(0 if meaning else 1, min(2, len(usable))))
            typed, test = (
                self.condition() if not named or self.chance.random() < 0.7 else ("", lambda post: True)
            )
            self.lines.append(f"{verb} posts {'from ' * bool(named)}{' or '.join(named)} {typed}")
            targets = [pair for text in named for pair in choices[text].items()]
            for source, within in targets or [(source, lambda post: True) for source in meaning]:
                meaning[source] = _then(meaning.get(source, lambda post: False), verb, _both(within, test))
        self.lines += [f'save as "{name}"', "stop"]
        self.selections[name] = meaning

    def write(self):
        """Names are saved over and over, so that copies of what has since changed abound."""
        for _ in range(self.chance.randint(0, 3)):
            self.criterion(self.chance.choice(["c1", "c2"]))
            if self.chance.random() < 0.5:
                self.selection(self.chance.choice(["s 1", "s 2"]))
        self.selection("s 1")
        for name in list(self.criteria):
            if self.chance.random() < 0.5:
                self.lines.append(f'clear "{name}"')
                del self.criteria[name]
        return "\n".join(self.lines)


def _both(one, other):
    return lambda post: one(post) and other(post)


def _then(before, verb, test):
    if verb == "add":
        return lambda post: before(post) or test(post)
    return lambda post: before(post) and not test(post)
