"""What a session raises and warns of."""


class Error(Exception):
    """A command failed, and changed nothing."""

    def __init__(self, message: str, source: str, line: int, column: int | None, advice: str | None) -> None:
        super().__init__(message, source, line, column, advice)
        self.message = message
        self.source = source
        self.line = line
        self.column = column
        self.advice = advice

    def __str__(self) -> str:
        place = ":".join(str(part) for part in (self.source, self.line, self.column) if part)
        return f"{place}: {self.message}" + (f"; {self.advice}" if self.advice else "")


class Undecided(Exception):
    """An answer was used as if its search had come to an end."""


class MantraWarning(UserWarning):
    """A command ran, but guessed at something, or may not mean what it says."""
