"""What commands return. An undecided answer raises wherever it could be taken for a no, or for all the solutions."""

from collections.abc import Iterator, Mapping
from html import escape
from typing import TYPE_CHECKING, Any

from .errors import Undecided
from .explanation import Explanation, Step
from .values import Truth, Value

if TYPE_CHECKING:
    import pandas
    import polars

SHOWN = 20


class Solution(Mapping[str, Value]):
    """The values of a question's variables, by name. `value` is TRUE, or BOTH if there is evidence against it too."""

    __slots__ = ("_columns", "_values", "value")

    def __init__(self, columns: dict[str, int], values: tuple[Value, ...], contradicted: bool) -> None:
        self._columns = columns
        self._values = values
        self.value = Truth.BOTH if contradicted else Truth.TRUE

    def __getitem__(self, variable: str) -> Value:
        return self._values[self._columns[variable]]

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __len__(self) -> int:
        return len(self._columns)

    def __repr__(self) -> str:
        words = [f"{name}={value!r}" for name, value in self.items()] or ["yes"]
        return " ".join(words) + (" (contradicted)" if self.value is Truth.BOTH else "")


class Result:
    """What one command had to say. `result["retract"]` is that field of its JSON, and `data` has them all."""

    def __init__(self, data: dict[str, Any], lines: list[str]) -> None:
        self.data = data
        self.command: str = data["command"]
        self.lines = lines
        self.explanation = Explanation(map(Step._from_json, data.get("explanation", [])))

    def __getitem__(self, field: str) -> Any:
        return self.data[field]

    def _text(self) -> list[str]:
        fired = [f"Fired: {self['fired']}"] if "fired" in self.data else []
        return [*self.lines, *fired, *([self["summary"]] if "summary" in self.data else [])]

    def __repr__(self) -> str:
        return "\n".join(filter(None, [*self._text(), repr(self.explanation)]))

    def _repr_html_(self) -> str:
        text = escape("\n".join(self._text()))
        return (text and f"<pre>{text}</pre>") + self.explanation._repr_html_()


class Answer(Result):
    """The result of a question. It is true when the question follows, and iterates over the solutions.

    `value` is None if it is undecided. `reason` then says why, and `solutions` has those that were found.
    """

    def __init__(
        self, data: dict[str, Any], lines: list[str], variables: list[str], rows: list[tuple[tuple[Value, ...], bool]]
    ) -> None:
        super().__init__(data, lines)
        self.value = None if data["value"] == "undecided" else Truth(data["value"])
        self.complete: bool = data.get("complete", True)
        self.reason: str | None = data.get("reason")
        self.variables = variables
        columns = {name: at for at, name in enumerate(variables)}
        self.solutions = data["solutions"] = [Solution(columns, *row) for row in rows]

    def _decided(self) -> Truth:
        if self.value is None:
            raise Undecided(f"{self.reason}; `solutions` has the {len(self.solutions)} that were found")
        return self.value

    def __bool__(self) -> bool:
        return bool(self._decided())

    def __len__(self) -> int:
        self._decided()
        return len(self.solutions)

    def __iter__(self) -> Iterator[Solution]:
        yield from self.solutions
        self._decided()

    def _columns(self) -> dict[str, list[Any]]:
        self._decided()
        columns = {
            name: [solution._values[at] for solution in self.solutions] for at, name in enumerate(self.variables)
        }
        return {**columns, "value": [solution.value.value for solution in self.solutions]}

    def to_pandas(self) -> "pandas.DataFrame":
        """A column for each variable, and `value`, which is "true" or "both"."""
        import pandas

        return pandas.DataFrame(self._columns())

    def to_polars(self) -> "polars.DataFrame":
        """The same as a Polars frame, in which a column that mixes numbers with names is text."""
        import polars

        return polars.DataFrame(self._columns(), strict=False)

    def _text(self) -> list[str]:
        count = len(self.solutions)
        words = [f"undecided ({self.reason})" if self.value is None else self.value.value]
        if self.variables and count:
            words.append(f"{count:,} solution{'s' * (count != 1)}" + (f", the first {SHOWN} shown" * (count > SHOWN)))
        if self.data.get("alternatives"):
            words.append("of which at least one holds")
        elif self.value and self.variables and not self.complete:
            words.append("and there may be more")
        return [*super()._text(), "Answer: " + ", ".join(words)]

    def _shown(self) -> list[Solution]:
        return self.solutions[:SHOWN] if self.variables else []

    def __repr__(self) -> str:
        return "\n".join([super().__repr__(), *(f"  {solution!r}" for solution in self._shown())])

    def _repr_html_(self) -> str:
        def row(tag: str, cells: list[object]) -> str:
            return "<tr>" + "".join(f"<{tag}>{escape(str(cell))}</{tag}>" for cell in cells) + "</tr>"

        body = "".join(row("td", [*solution.values(), solution.value.value]) for solution in self._shown())
        return super()._repr_html_() + (body and f"<table>{row('th', [*self.variables, 'value'])}{body}</table>")
