import statistics
import time
from pathlib import Path

from benchmarks.timing import Figure
from tests.support.sentences import answer

CASES = Path(__file__).parent.parent / "tests" / "sentences" / "cases"
AWKWARD = [
    "hn ", "about a or ", "without about for ", "a,", '"a" ', "r/aa,", "-", "(", "[", "'a ", "psots ", "1 ", "every ",
    "find top new ", "youtube bluesky mastodon @a.b ", "when x is mentioned ", "help ", "save ",
]  # fmt: skip


def seconds(text):
    """The least of three, since one slow spell of the machine is not the sentence's doing."""
    times = []
    for _ in range(3):
        start = time.perf_counter()
        answer(text)
        times.append(time.perf_counter() - start)
    return min(times)


def measure(folder):
    usual = [
        row.split("\t")[1] for file in CASES.glob("*.tsv") for row in file.read_text("utf-8").splitlines()[1:]
    ]
    times = sorted(map(seconds, usual))
    median = statistics.median(times)
    yield Figure("A usual sentence, slowest 1%, in ms", times[len(times) * 99 // 100] * 1000, at_most=20,
                 detail=f"median {median * 1000:.2g} ms, slowest {times[-1] * 1000:.2g} ms")  # fmt: skip
    # Just under the limit on words, and at the limit on characters.
    hostile = [
        text for piece in AWKWARD for text in (" ".join((piece * 80).split()[:79]), (piece * 4000)[:4000])
    ]
    worst = max(map(seconds, hostile))
    yield Figure("The worst text of up to 4,000 characters / a usual one", worst / median, at_most=200,
                 detail=f"{worst * 1000:.3g} ms")  # fmt: skip
