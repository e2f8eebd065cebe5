from collections.abc import Iterable, Sequence
from typing import TypeAlias, final

from .values import Value

_Reply: TypeAlias = tuple[str, list[str], list[str], list[tuple[tuple[Value, ...], bool]]]

@final
class Table:
    rows: int
    @staticmethod
    def from_dicts(rows: Iterable[object]) -> Table: ...
    @staticmethod
    def from_columns(columns: Sequence[tuple[str, Iterable[object]]]) -> Table: ...

@final
class Engine:
    def __new__(
        cls,
        timeout: float | None,
        max_memory: int | None,
        max_answers: int | None,
        threads: int | None,
        strict: bool,
        sandbox: bool,
    ) -> Engine: ...
    def run(self, source: str, text: str, parameters: Sequence[tuple[str, object]]) -> list[_Reply]: ...
    def tell_rows(self, source: str, template: str, table: Table) -> _Reply: ...
    def cancel(self) -> None: ...

def shell(command_line: Sequence[str]) -> int: ...
def compound(name: str, arguments: Sequence[object]) -> str: ...
def parts(text: str) -> tuple[str, list[Value]] | None: ...
