"""dREL: its expressions and statements, missing values, refusals and limits."""

import itertools
import math
from datetime import timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from derp_bot.api import Code, CodeError, Post, Work
from derp_bot.language.programs import Compiler
from derp_formulas.functions import BUILTINS
from derp_formulas.program import compile_formula
from tests.support.language import interpreter
from tests.support.reddit import NOW
from tests.support.web import item

POSTS = [
    Post(
        id="a",
        source="s",
        title="One two",
        author="ada",
        upvotes=10,
        comments=0,
        date=NOW - timedelta(hours=6),
        tags=("x",),
    ),
    Post(id="b", source="s", title="Three", author="bo", upvotes=30, comments=3),
    Post(id="c", source="s", title="Four", author="ada"),
]


def program(text):
    fields = Compiler(interpreter().parser.vocabulary, Work(NOW)).fields
    return compile_formula(Code("x", text, lambda name, or_else=None: None, fields), Work(NOW))


def result(text):
    return program(text).evaluate(POSTS, Work(NOW)).removeprefix("x = ").removesuffix(" (missing)")


def cases(table):
    return [[part.strip() for part in line.split("→")] for line in table.strip().splitlines()]


VALUES = cases("""
    [0x1F, 0o17, 0b11, 1., .5, 1.5E2, 2.e-1]  →  [31, 15, 3, 1, 0.5, 150, 0.2]
    (1 + 2j) * 1J  →  -2+1j
    ['a', "b", '''c'd''', “e”] →  ["a", "b", "c'd", "e"]
    [?, NULL, true, FALSE]  →  [?, NULL, true, false]
    1 + 2 * 3 - 8 / 4 / 2  →  6
    [-1 ** 2, 2 ** -1, 2 ** 3 ** 2, - - 1, 10 - 2 - 3]  →  [-1, 0.5, 512, 1, 5]
    1 + 1 # and a comment  →  2
    "#{upvotes} # text"  →  "#{upvotes} # text"
    [not 1 == 2, NOT not true, true or false and false, false || true && true]  →  [true, true, true, true]
    [2 in [1, 2], 2 not in [1, 2], "a" in "cat", "k" in {"k": 1}]  →  [true, false, true, true]
    [1 < 2 == true, 1 >= 1, 1 != 1, "a" < "b"]  →  [true, true, false, true]
    "a" + "b"  →  "ab"
    (1, 2)  →  [1, 2]
    [[1, 2] + [3, 4], [1, 2] * 2, [1, 2] * [3, 4], -[1]]  →  [[4, 6], [2, 4], 11, [-1]]
    [1, 0, 0] ^ [0, 1, 0]  →  [0, 0, 1]
    [[1, 2], [3, 4]] * [1, 1]  →  [3, 7]
    [[1, 2], [3, 4]] * [[0, 1], [1, 0]]  →  [[2, 1], [4, 3]]
    a = [0, 1, 2, 3]; x = a[1], a[-1], a[9]  →  [1, 3, ?]
    a = [0, 1, 2]; x = a[1:2], a[:2], a[2:], a[::2], a[:]  →  [[1], [0, 1], [2], [0, 2], [0, 1, 2]]
    m = [[1, 2], [3, 4]] x = m[1, 0], m[:, 1], m[0][1]  →  [3, [2, 4], 2]
    t = {"a": 1, "12": 2}; x = t["a"], t.a, t.12, t["z"]  →  [1, 1, 2, ?]
    x = 1; x += 4; x -= 2; x *= 3  →  9
    x = [1]; x ++= 2; x ++= [3]; x --= 1  →  [2, [3]]
    a, b = 1, 2; a, b = b, a; x = a, b  →  [2, 1]
    x = [[0, 0], [0, 0]]; y = x; x[0, 1] = 5; x[1][0] += 2; x ++= y[0, 1]  →  [[0, 5], [2, 0], 0]
    x = {"a": 1}; x["b"] = 2; x.a += 1  →  {"a": 2, "b": 2}
    _X = 1; core::x += 1; a$ = 1; x += A$  →  3
    If (1 > 2) x = 1 ElseIf (2 > 1) x = 2 Else x = 3  →  2
    if (false) { x = 1 } else if (false) { x = 2 } else { x = 3 }  →  3
    x = 0 For n in [1, 2, 3] x += n  →  6
    x = 0 for a, b in [[1, 2], [3, 4]] x += a * b  →  14
    x = 0 for [a, b] in [1, 2], [3, 4] x += a * b  →  14
    x = [] Do i = 1, 3 x ++= i  →  [1, 2, 3]
    x = [] do i = 6, 1, -2 { x ++= i }  →  [6, 4, 2]
    x = [] do i = 1, 9 { if (i == 2) next if (i == 4) break x ++= i }  →  [1, 3]
    x = 0 Repeat { x += 1 do i = 1, 2 { break } if (x > 4) Break }  →  5
    Function f(n: [Single, Integer]) { if (n < 2) f = 1 else f = n * f(n - 1) } x = f(5)  →  120
    n = 1 function f(a: [Single, Real], b: [Single, Real]) { n = 7; f = a - b } x = f(5, 2) + n  →  4
    x = [] Loop p as posts x ++= p.author  →  ["ada", "bo", "ada"]
    x = 0 Loop p as posts : i Loop q as posts : j > i x += 1  →  3
    x = [] Loop p as posts { x ++= #{upvotes} }  →  [10, 30, ?]
    With all as posts x = all["b"].title, all[.author = "ada", .upvotes = 10].id, len(all)  →  ["Three", "a", 3]
    [log(exp(2)), log10(1000), sqrt(16), abs(-2), mod(7, 4), round(2.5), round(1.234, 2)]  →  [2, 3, 4, 2, 3, 3, 1.23]
    [min(3, 1), max([1, ?, 5]), sum([1, ?, 2]), len("abc"), sort([3, 1]), int("12")]  →  [1, 5, 3, 3, [1, 3], 12]
    [1 / 0, 0 ** -1, mod(1, 0), log(0), sqrt(-1), ? + 1, -?, ? > 1, not ?, (-8) ** 0.5]  →  [?, ?, ?, ?, ?, ?, ?, ?, ?, ?]
    [? or true, ? and false, ? and true, 1 / 0 == ?, 1 != ?, is_missing(?)]  →  [true, false, ?, true, true, true]
    if (1 / 0 > 1) x = 1 else x = 2  →  2
""")


@pytest.mark.parametrize(("text", "expected"), VALUES)
def test_values(text, expected):
    assert result(text) == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("log(#{upvotes} + 1) - #{age} / 12", [math.log(11) - 0.5, None, None]),
        ("post.upvotes == #{ Upvotes } # the same", [True, True, None]),
        ("#{upvotes} / #{comments}", [None, 10, None]),
        ("#{upvotes} ** 2 + #{upvotes} - 0", [110, 930, None]),
        ('"x" in #{tags}', [True, False, False]),
        ("With p as post x = len(split(p.title))", [2, 1, 1]),
        ("if (#{comments} > 0) x = 1", [None, 1, None]),
        ("#{date}", [NOW.timestamp() - 6 * 3600, None, None]),
        ("post.age", [6, None, None]),
    ],
)
def test_a_value_for_each_post(text, expected):
    assert [program(text).value(post, Work(NOW)) for post in POSTS] == expected


def test_rows_show_as_a_table():
    text = """
        n = {}
        Loop p as posts { if (p.author not in n) n[p.author] = 0  n[p.author] += 1 }
        For name in keys(n) result(.author = name, .n = n[name])
    """
    assert result(text).splitlines() == ["author  n", "------  -", "ada     2", "bo      1"]
    assert program(text).value is None


@pytest.mark.parametrize(
    ("text", "place", "words"),
    cases("""
        #{upvots} + 1  →  #{upvots}  →  Did you mean `upvotes`?
        1 + post.coments  →  .coments  →  Did you mean `comments`?
        Loop p as posts x = p.titel  →  .titel  →  Did you mean `title`?
        upvotes * 2  →  upvotes  →  Did you mean `#{upvotes}`?
        total = 1; x = totl  →  totl  →  Did you mean `total`?
        sqr(4)  →  sqr  →  Did you mean `sqrt`?
        sqrt(1, 2)  →  sqrt(1, 2)  →  takes 1 argument
        y = 1  →  y = 1  →  assign to `x`
        x = 1 break  →  break  →  inside a loop
        5 % 2  →  %  →  mod(a, b)
        if (1 = 1) x = 1  →  =  →  `==`
        post.title = 1; x = 1  →  post.title  →  cannot be assigned
        x = #{upvotes} + len(posts)  →  #{upvotes}  →  no one post
        post.__class__  →  .__class__  →  no field
        #{__dict__}  →  #{__dict__}  →  no field
        __import__("os")  →  __import__  →  no function
        eval("1")  →  eval  →  no function
        1e999  →  1e999  →  size limit
    """),
)
def test_what_is_refused_when_defined(text, place, words):
    with pytest.raises(CodeError) as caught:
        program(text)
    assert words in str(caught.value)
    assert text[slice(*caught.value.span)] == place


@pytest.mark.parametrize(
    ("text", "words"),
    cases("""
        x = 0 Repeat x += 1  →  2,000,000 steps
        x = #{upvotes} Repeat {}  →  100,000 steps
        x = #{upvotes} do i = 1, 1e30 {}  →  100,000 steps
        9**9**9  →  size limit
        x = 2 Repeat x *= x  →  size limit
        exp(9999)  →  size limit
        x = [1] Repeat x = [x, x]  →  memory limit
        x = [1] Repeat x ++= x  →  memory limit
        x = {"a": 1} Repeat x = {"a": x, "b": x}  →  memory limit
        x = "a" Repeat x += x  →  memory limit
        x = [] Repeat x = [x]  →  lists within lists
        Repeat result(.a = 1)  →  memory limit
        Function f(n) { f = f(n) } x = f(1)  →  depth limit
        "a" * 1000000  →  does not work on text
        2 ^ 3  →  `**`
        a = "s"; x = a.upper  →  needs a post or a table
        a = post; x = a.__class__  →  no field
        a = post; x = a.get  →  no field
        post["title"]  →  not a post
        a = posts; x = a.rows  →  needs a post or a table
    """),
)
def test_what_fails_when_run(text, words):
    with pytest.raises(CodeError) as caught:
        result(text)
    assert words in str(caught.value)
    assert caught.value.span is not None


def test_depth_is_limited_and_length_is_not():
    assert result(" + ".join(["1"] * 1500)) == "1500"
    for text in ("[" * 900 + "]" * 900, "-" * 2000 + "1", "if (1) " * 400 + "x = 1"):
        with pytest.raises(CodeError, match="depth limit"):
            program(text)


ODD = [
    "?",
    "NULL",
    "true",
    "0",
    "-2",
    "2.5",
    "1e300",
    "2j",
    '""',
    '"a"',
    "[]",
    "[1, ?]",
    '[[1], "a"]',
    '{"a": 1}',
    "post",
]


@pytest.mark.parametrize(
    "form",
    [
        *(f"x = a {sign} b" for sign in ("+", "-", "*", "/", "**", "^", "<", "==", "in", "and")),
        *(f"x = a; x {sign} b" for sign in ("++=", "--=")),
        *(f"x = {name}({', '.join('ab'[: builtin.most])})" for name, builtin in BUILTINS.items()),
        *(f"x = {name}(a)" for name, builtin in BUILTINS.items() if builtin.least < 2 <= builtin.most),
        *("x = a[b]", "x = a[b:]", "x = a[::b]", "x = a[b, b]", "x = a; x[b] = a", "x = a; x[b:] = a"),
        *("for x in a x = b", "do x = a, b break", "do x = 1, a, b break", "x, y = a", "x = a[.id = b]"),
    ],
)
def test_any_values_give_a_result_or_a_message(form):
    # The pair is chosen by the post, so that the code is compiled once.
    compiled = program(f"all = [{', '.join(ODD)}] a = all[#{{upvotes}}] b = all[#{{comments}}] {form}")
    for first, second in itertools.product(range(len(ODD)), repeat=2):
        try:
            assert compiled.evaluate([Post(id="1", source="s", upvotes=first, comments=second)], Work(NOW))
        except CodeError as error:
            assert error.span


sums = st.recursive(
    st.integers(0, 9).map(str),
    lambda inner: (
        st.builds("{} {} {}".format, inner, st.sampled_from("+-*/"), inner)
        | st.builds(str.format, st.sampled_from(["({})", "-{}", "({}) ** 2"]), inner)
    ),
    max_leaves=8,
)


@settings(max_examples=300)
@given(sums)
def test_arithmetic_agrees_with_pythons(text):
    try:
        expected = eval(text)
    except ZeroDivisionError:
        expected = None
    assert program(text).value(POSTS[0], Work(NOW)) == expected


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("10 < 5000 < 100", "false"),
        ("1 <= 1 < 2 < 3", "true"),
        ("9 > ? > 1", "?"),
        ("1 > 2 > ?", "false"),
        ("2 == 2 == 2", "true"),
        ("1 < 2 == true", "true"),
        ("[max(?, 4), least(3, NULL, 5), sum(1, ?, 2), avg([1, ?, 5]), greatest(?, ?), avg([])]", "[4, 3, 3, 3, ?, ?]"),
        ("100 * if(3 > 2, 7, 'a' - 1)", "700"),
        ("If (1) x = if(?, 1, 2)", "2"),
        ("[isNull(?), isNull(0), isNotNull(NULL), firstNonNull(?, 0, 1)]", "[true, false, false, 0]"),
        ("[acosd(0.5), asind(1), atand(1), atan2d(1, -1), ln(1), atoi('7'), repr(1.5)]", '[60, 90, 45, 135, 0, 7, "1.5"]'),
        ("// a sum\n40 + /* of */ 2 // the answer", "42"),
        ("len('a // b') // size", "6"),
        ("t = {}; t[9] = 1; x = [9 in t, 8 not in t]", "[true, true]"),
        ("a, x = 1,500", "500"),
        ("max(100,200)", "200"),
    ],
)  # fmt: skip
def test_ranges_defaults_and_the_names_of_both_languages(text, shown):
    assert result(text) == shown


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("#{upvotes} > 1,000", "comma"),
        ("x = (#{upvotes} > 2,500)", "comma"),
        ("max(#{upvotes}, 1,000)", "comma"),
        ("#{upvotes} > 1, #{comments} > 1", "comma"),
        ("#{upvotes} // 10", "floor"),
        ("n = 2; x = 7 // n", "floor"),
    ],
)
def test_slips_that_would_give_a_wrong_answer_are_refused(text, says):
    with pytest.raises(CodeError, match=says):
        program(text)


@pytest.mark.parametrize(
    ("name", "variable"), [("must-see!", "must_see"), ("Café", "cafe"), ("2nd", "_2nd"), ("жара", "value")]
)
def test_any_name_has_a_variable_that_can_be_written(derp, name, variable):
    define = f'load "formulas"\ndefine formula "{name}" as '
    assert f"`{variable}`" in derp(f"{define}`other = 1`").err
    assert "= 42" in derp(f'{define}`{variable} = 42`\nevaluate "{name}"').err


@pytest.mark.parametrize(("noun", "comment"), [("formula", "// "), ("formula", "# "), ("pattern", "-- ")])
def test_comments_do_not_count_towards_a_statements_length(derp, noun, comment):
    define = f'load "{noun}s"\ndefine {noun} "x" as ```\n'
    assert derp(define + f"{comment}{'word ' * 20}\n" * 60 + '"a"\n```').status == 0
    assert "The limit is 4,000" in derp(f'{define}"{comment}{"a" * 4000}"\n```').err


def test_a_selections_code_and_its_summary_share_one_budget(derp, web, monkeypatch):
    budgets, spend = [], Work.spend

    def counting(work, steps):
        budgets.extend([work] * (1234 * 2 < steps < 90_000))
        spend(work, steps)

    monkeypatch.setattr(Work, "spend", counting)
    busy = "Do i = 1, 2000 { }"
    script = f"""load "formulas"
    define formula "f" as `{busy} f = #{{id}}`
    read posts from {web.feed("/f", item(1))} which are "f"
    save as "s"
    evaluate `{busy} n = len(posts)` over "s"
    """
    assert derp(script).status == 0
    assert len(budgets) == 3
    assert budgets[1] is budgets[2]
