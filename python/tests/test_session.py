import datetime
import doctest
import os
import pickle
import re
import signal
import subprocess
import sys
import threading
from decimal import Decimal
from pathlib import Path

import pandas
import polars
import pytest

import mantra
from mantra import Term, Truth

ROOT = Path(__file__).parents[2]
ENDLESS = "Tell(n(0)) Tell(n(X + 1) <- n(X))", "n(X) & X < 0"


@pytest.fixture
def session():
    return mantra.Session(timeout=30)


def rows(answer):
    return sorted(tuple(solution.values()) for solution in answer)


def test_the_four_values(session):
    session.tell("p(a) & ~p(b) & p(c) & ~p(c)")
    answers = [session.ask("p(?x)", x=name) for name in "abcd"]
    assert [answer.value for answer in answers] == [Truth.TRUE, Truth.FALSE, Truth.BOTH, Truth.NEITHER]
    assert [bool(answer) for answer in answers] == [True, False, True, False]


@pytest.mark.parametrize(
    "value",
    ['a") Drop(main', "X", "?x", "007", "", "é\n", -3, 10**25, Decimal("2.5"), [1, ["a, b"], []], Term("f", "A", [2])],
)
def test_a_parameter_comes_back_as_it_went(session, value):
    session.tell("p(?x)", x=value)
    assert [solution["X"] for solution in session.ask("p(X)")] == [value]


def test_floats_dates_and_flags(session):
    session.tell("p(?a, ?b, ?c)", a=0.1, b=datetime.date(2024, 2, 29), c=True)
    assert rows(session.ask("p(A, B, C) & Y = @year(B)")) == [(Decimal("0.1"), "2024-02-29", "true", 2024)]


def test_a_term_comes_apart():
    term = Term("a b", Term("g", -1), "C")
    assert (term.name, term.arguments) == ("a b", [Term("g", -1), "C"])


@pytest.mark.parametrize(
    "value, error", [(None, ValueError), (object(), TypeError), (float("inf"), mantra.Error), (10**40, mantra.Error)]
)
def test_what_is_no_value_is_refused(session, value, error):
    with pytest.raises(error):
        session.tell("p(?x)", x=value)


@pytest.mark.parametrize("make", [list, iter, pandas.DataFrame, polars.DataFrame])
def test_none_is_ignorance(session, make):
    people = [{"name": "Ann", "years": 34}, {"years": None, "name": "Bob"}, {"name": "Cy"}]
    session.tell_rows("person(Name) & age(Name, Years)", make(people), source="people")
    assert rows(session.ask("age(Who, N)")) == [("Ann", 34)]
    assert rows(session.ask("person(Who) & not age(Who, _)")) == [("Bob",), ("Cy",)]
    assert "[people:3]" in repr(session.why("person(?who)", who="Cy"))


def test_a_polars_frame_longer_than_a_slice(session):
    numbers = range(2 * mantra.session.SLICE + 1)
    session.tell_rows("next(A, B)", polars.DataFrame({"a": numbers, "b": [number + 1 for number in numbers]}))
    assert rows(session.ask("next(A, B), order = A")) == [(number, number + 1) for number in numbers]


def test_the_types_of_pandas(session):
    frame = pandas.DataFrame({"day": pandas.to_datetime(["2024-01-02", None]), "n": pandas.array([None, 2], "Int64")})
    session.tell_rows("day(Id, Day) & n(Id, N)", frame.rename_axis("id"))
    assert rows(session.ask("day(I, D) & n(J, N)")) == [(0, "2024-01-02", 1, 2)]


def test_a_bad_cell_is_named_and_nothing_is_told(session):
    session.tell("p(0)")
    with pytest.raises(TypeError, match="in row 2"):
        session.tell_rows("p(A)", [{"a": 1}, {"a": {}}])
    assert len(session.ask("p(X)")) == 1


def test_an_error_has_its_place(session):
    with pytest.raises(mantra.Error) as raised:
        session.tell("p(a) & & q")
    assert (raised.value.line, raised.value.column) == (1, 8)
    assert str(pickle.loads(pickle.dumps(raised.value))) == str(raised.value)


def test_a_warning_points_at_the_caller(session):
    session.tell("flies(tweety)")
    with pytest.warns(mantra.MantraWarning, match="flys") as caught:
        session.ask("flys(X)")
    assert caught[0].filename == __file__


@pytest.mark.parametrize("use", [bool, len, list, mantra.Answer.to_pandas])
def test_an_undecided_answer_is_never_a_no(use):
    session = mantra.Session(timeout=0.05)
    session.run(ENDLESS[0])
    answer = session.ask(ENDLESS[1])
    assert answer.value is None
    with pytest.raises(mantra.Undecided):
        use(answer)


def test_another_thread_runs_and_can_cancel(session):
    session.run(ENDLESS[0])
    threading.Timer(0.2, session.cancel).start()
    assert session.ask(ENDLESS[1]).reason == "interrupted"


def test_ctrl_c_stops_a_search_and_the_session_goes_on(session):
    # A process that was started in the background ignores the signal.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    session.run(ENDLESS[0] + " Tell(p(a))")
    threading.Timer(0.2, os.kill, [os.getpid(), signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        session.ask(ENDLESS[1])
    assert session.ask("p(a)")


def test_a_repair_is_data(session):
    for source, city in [("atlas", "Paris"), ("almanac", "Paris"), ("blog", "Lyon")]:
        session.tell_rows("capital(Country, City)", [{"country": "France", "city": city}], source)
    [repair] = session.run("Tell(<- capital(X, A) & capital(X, B) & A != B) Repair()")
    assert repair["retract"] == ['capital("France", "Lyon")']
    assert session.run('Trust("blog", 5) Repair()')[-1]["retract"] == ['capital("France", "Paris")']


def test_frames_and_html(session):
    session.tell("p(?x, 1) & p(b, 2) & ~p(b, 2)", x="<i>")
    answer = session.ask("p(X, N), order = N")
    expected = {"X": ["<i>", "b"], "N": [1, 2], "value": ["true", "both"]}
    assert answer.to_pandas().to_dict("list") == answer.to_polars().to_dict(as_series=False) == expected
    for html in answer._repr_html_(), session.why("p(X, 1)")._repr_html_():
        assert "&lt;i&gt;" in html and "<i>" not in html
    assert list(session.ask("p(X, 3)").to_pandas()) == ["X", "value"]


def test_the_command_is_installed():
    command = [Path(sys.executable).with_name("mantra"), ROOT / "kb-examples/countries.kb"]
    assert 'Repair: Retract(in("Cyprus", "Asia"))' in subprocess.check_output(command, text=True, input="")


def test_the_manual():
    text = "\n".join(re.findall(r"```pycon\n(.*?)```", (ROOT / "docs/embedding.md").read_text(), re.DOTALL))
    manual = doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(text, {}, "manual", None, 0))
    assert manual.attempted and not manual.failed and not doctest.testmod(mantra).failed
