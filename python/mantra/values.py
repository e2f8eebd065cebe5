"""The four truth values, and the values of variables."""

import datetime
import enum
import sys
from decimal import Decimal
from typing import TypeAlias

from . import _native


class Truth(enum.Enum):
    """What a base knows about a statement. It counts as true when the statement follows."""

    TRUE = "true"
    FALSE = "false"
    BOTH = "both"
    NEITHER = "neither"

    def __bool__(self) -> bool:
        return self in (Truth.TRUE, Truth.BOTH)

    def __repr__(self) -> str:
        return f"Truth.{self.name}"


class Term:
    """A compound term: `Term("point", 1, 2)` is `point(1,2)`.

    An unbound variable, or a list with an open end, is a term with no arguments whose name is its text.
    """

    __slots__ = ("_text",)

    def __init__(self, name: str, *arguments: object) -> None:
        self._text = _native.compound(name, arguments)

    @classmethod
    def _printed_as(cls, text: str) -> "Term":
        term = cls.__new__(cls)
        term._text = text
        return term

    @property
    def name(self) -> str:
        parts = _native.parts(self._text)
        return parts[0] if parts else self._text

    @property
    def arguments(self) -> "list[Value]":
        parts = _native.parts(self._text)
        return parts[1] if parts else []

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Term) and self._text == other._text

    def __hash__(self) -> int:
        return hash(self._text)

    def __repr__(self) -> str:
        return self._text


Value: TypeAlias = "str | int | Decimal | Term | list[Value]"


def plain(cell: object) -> object:
    """A date, or a scalar of NumPy or pandas, as a built-in value. Anything else is returned as it is."""
    pandas, numpy = sys.modules.get("pandas"), sys.modules.get("numpy")
    if pandas and (cell is pandas.NA or cell is pandas.NaT):
        return None
    if numpy and isinstance(cell, numpy.datetime64):
        return cell.astype("datetime64[us]").item()
    if numpy and isinstance(cell, numpy.floating):
        return Decimal(str(cell))
    if numpy and isinstance(cell, numpy.integer | numpy.bool_ | numpy.ndarray):
        return cell.tolist()
    if isinstance(cell, datetime.date | datetime.time):
        # A column of days in pandas holds midnights.
        return cell.isoformat().removesuffix("T00:00:00")
    return cell
