"""Why something holds, as a tree that prints with indents and folds in a notebook."""

from dataclasses import dataclass
from html import escape
from typing import Any

OPEN_LEVELS = 3


@dataclass(frozen=True)
class Step:
    """A line of an explanation. A told sentence has the `places` where it was told, each a source and a line."""

    text: str
    bindings: dict[str, str]
    places: list[tuple[str, int]]
    because: list["Step"]

    @classmethod
    def _from_json(cls, node: dict[str, Any]) -> "Step":
        places = [(place["source"], place["line"]) for place in [node, *node.get("also", [])] if "source" in place]
        return cls(node["text"], node.get("bindings", {}), places, list(map(cls._from_json, node.get("because", []))))

    def _notes(self) -> str:
        bindings = " ".join(f"{name}={value}" for name, value in self.bindings.items())
        places = ", ".join(f"{source}:{line}" for source, line in self.places)
        return (bindings and f"  with {bindings}") + (places and f"  [{places}]")

    def _lines(self, depth: int) -> list[str]:
        below = [line for step in self.because for line in step._lines(depth + 1)]
        return ["  " * depth + self.text + self._notes(), *below]

    def _html(self, depth: int) -> str:
        line = f'<code>{escape(self.text)}</code><small style="opacity:.7">{escape(self._notes())}</small>'
        if not self.because:
            return f"<div>{line}</div>"
        below = "".join(step._html(depth + 1) for step in self.because)
        details = "<details open>" if depth < OPEN_LEVELS else "<details>"
        return f'{details}<summary>{line}</summary><div style="margin-left:1.5em">{below}</div></details>'


class Explanation(list[Step]):
    """The steps at the top of an explanation."""

    def __repr__(self) -> str:
        return "\n".join(line for step in self for line in step._lines(0))

    def _repr_html_(self) -> str:
        return "".join(step._html(0) for step in self)
