"""A knowledge base that answers true, false, both or neither, and says why.

>>> session = Session()
>>> session.tell("flies(tweety) & flies(opus) & ~flies(?bird)", bird="opus")
>>> [(solution["X"], solution.value.name) for solution in session.ask("flies(X)")]
[('tweety', 'TRUE'), ('opus', 'BOTH')]
"""

from .errors import Error, MantraWarning, Undecided
from .explanation import Explanation, Step
from .results import Answer, Result, Solution
from .session import Session
from .values import Term, Truth, Value

__all__ = [
    "Answer",
    "Error",
    "Explanation",
    "MantraWarning",
    "Result",
    "Session",
    "Solution",
    "Step",
    "Term",
    "Truth",
    "Undecided",
    "Value",
]
