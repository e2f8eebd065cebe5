"""The session: commands in, results out. A failure is raised, and a warning goes through `warnings`."""

import itertools
import json
import sys
import threading
import warnings
from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from . import _native
from .errors import Error, MantraWarning, Undecided
from .explanation import Explanation
from .results import Answer, Result

if TYPE_CHECKING:
    import pandas
    import polars

SOURCE = "<python>"
SLICE = 4096


def _in_slices(column: "polars.Series") -> Iterator[object]:
    """The cells, of which only a few are Python objects at a time, so that those stay in the processor's cache."""
    return itertools.chain.from_iterable(column.slice(at, SLICE).to_list() for at in range(0, len(column), SLICE))


def _table(rows: Any) -> _native.Table:
    # A frame's library is in use already, so neither needs importing.
    pandas, polars = sys.modules.get("pandas"), sys.modules.get("polars")
    if pandas and isinstance(rows, pandas.DataFrame):
        if any(rows.index.names):
            rows = rows.reset_index()
        return _native.Table.from_columns([(str(name), column.tolist()) for name, column in rows.items()])
    if polars and isinstance(rows, polars.DataFrame):
        return _native.Table.from_columns([(column.name, _in_slices(column)) for column in rows])
    return _native.Table.from_dicts(rows)


def _error(diagnostic: dict[str, Any], added: int) -> Error:
    """`added` characters were put before the caller's text."""
    source, line, column = diagnostic["source"], diagnostic["line"], diagnostic["column"]
    if column and (source, line) == (SOURCE, 1):
        column = max(1, column - added)
    return Error(diagnostic["message"], source, line, column, diagnostic["advice"])


def _results(replies: "list[_native._Reply]", added: int, stacklevel: int) -> list[Result]:
    results: list[Result] = []
    for text, lines, variables, rows in replies:
        data = json.loads(text, parse_float=Decimal)
        for warning in data.get("warnings", []):
            warnings.warn(str(_error(warning, added)), MantraWarning, stacklevel=stacklevel)
        if "error" in data:
            raise _error(data["error"], added)
        results.append(Answer(data, lines, variables, rows) if "value" in data else Result(data, lines))
    return results


class Session:
    """Named knowledge bases, and the commands that work on them.

    In any command, `?name` stands for the keyword argument of that name: text, a number, a date, a list or a `Term`.
    Ctrl-C stops a search. Other threads run meanwhile, and take turns at one session.

    The options are those of the `mantra` command. `timeout` is in seconds, and `max_memory` in bytes of the whole
    process.
    """

    def __init__(
        self,
        *,
        timeout: float | None = 60,
        max_memory: int | None = None,
        max_answers: int | None = None,
        threads: int | None = None,
        strict: bool = False,
        sandbox: bool = False,
    ) -> None:
        self._engine = _native.Engine(timeout, max_memory, max_answers, threads, strict, sandbox)
        self._turn = threading.Lock()
        self._tables = itertools.count(1)

    def _run(self, before: str, text: str, parameters: dict[str, object]) -> list[Result]:
        # The text may end in a comment.
        commands = f"{before}{text}\n)" if before else text
        with self._turn:
            replies = self._engine.run(SOURCE, commands, list(parameters.items()))
        return _results(replies, len(before), stacklevel=4)

    def run(self, commands: str, /, **parameters: object) -> list[Result]:
        """Runs any commands, and returns the results of those that have something to say.

        The first error is raised once the other commands have run. With `strict`, those after it do not run.
        """
        return self._run("", commands, parameters)

    def tell(self, sentence: str, /, **parameters: object) -> None:
        """Adds a fact, a rule or anything else that `Tell` takes."""
        self._run("Tell(", sentence, parameters)

    def retract(self, sentence: str, /, **parameters: object) -> None:
        """Takes back what was told."""
        self._run("Retract(", sentence, parameters)

    def ask(self, question: str, /, **parameters: object) -> Answer:
        """Asks a question, which may end in options: `ask("age(Who, N), order = N, limit = 3")`."""
        for result in self._run("Ask(", question, parameters):
            if isinstance(result, Answer):
                return result
        raise Undecided("the question was cancelled before it was read")

    def why(self, question: str = "", /, **parameters: object) -> Explanation:
        """Explains the answer to this question, or to the last one."""
        return Explanation(step for result in self._run("Why(", question, parameters) for step in result.explanation)

    def tell_rows(
        self,
        template: str,
        rows: "Iterable[dict[str, Any]] | pandas.DataFrame | polars.DataFrame",
        source: str | None = None,
    ) -> Result:
        """Tells the template once for each row, as `Import` does. Its variables name the columns.

        None, NaN and a missing key are ignorance. Explanations cite the rows as `source` and a number from one, and
        `Trust` and `Forget` know them by that name. It defaults to "table 1", "table 2" and so on.
        """
        table = _table(rows)
        if not table.rows:
            return Result({"command": "import", "summary": "no rows"}, [])
        with self._turn:
            reply = self._engine.tell_rows(source or f"table {next(self._tables)}", template, table)
        return _results([reply], 0, stacklevel=3)[0]

    def cancel(self) -> None:
        """From another thread, ends the search in progress as undecided."""
        if self._turn.locked():
            self._engine.cancel()
