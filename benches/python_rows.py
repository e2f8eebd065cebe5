"""Times a million rows through the installed Python package, beside `Import` of the same rows as CSV."""

import random
import statistics
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import pandas
import polars

import mantra

ROWS = 1_000_000
TEMPLATE = "age(Name, Years)"


def seconds(job: Callable[[mantra.Session], object]) -> float:
    session, start = mantra.Session(), time.perf_counter()
    job(session)
    taken = time.perf_counter() - start
    if session.ask("N = count(X : age(X, _))").solutions[0]["N"] != ROWS:
        raise SystemExit("rows were lost")
    return taken


def main() -> None:
    years = random.Random(1991)
    rows = [{"name": f"person {number}", "years": years.randrange(100)} for number in range(ROWS)]
    frame, other = pandas.DataFrame(rows), polars.DataFrame(rows)
    with tempfile.TemporaryDirectory() as folder:
        other.write_csv(path := Path(folder, "rows.csv"))
        jobs: dict[str, Callable[[mantra.Session], object]] = {
            "Import": lambda session: session.run(f'Import("{path}", {TEMPLATE})'),
            "dicts": lambda session: session.tell_rows(TEMPLATE, rows),
            "pandas": lambda session: session.tell_rows(TEMPLATE, frame),
            "Polars": lambda session: session.tell_rows(TEMPLATE, other),
        }
        # In turns, so that a slow spell of the machine falls on all alike.
        rounds = [{name: seconds(job) for name, job in jobs.items()} for _ in range(9)]
    medians = {name: statistics.median(times[name] for times in rounds) for name in jobs}
    for name, taken in medians.items():
        print(f"{name:8}{taken:.3f} s  {taken / medians['Import']:.2f} times the time of Import")


if __name__ == "__main__":
    main()
