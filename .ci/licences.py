"""Fails if a crate that goes into the program or the Python package has no licence that sits with MIT."""

import re
import subprocess
import sys

ALLOWED = {"0BSD", "Apache-2.0", "BSD-2-Clause", "BSD-3-Clause", "BSL-1.0", "CC0-1.0", "ISC", "MIT", "MIT-0"}
ALLOWED |= {"Unicode-3.0", "Unlicense", "Zlib"}
# That of `colored`. It binds only changes to the files of the crate itself.
ALLOWED.add("MPL-2.0")


def is_allowed(expression: str) -> bool:
    """Evaluates an SPDX expression, innermost brackets first. An exception only grants more."""
    expression = re.sub(r" WITH [\w.-]+", "", expression).replace("/", " OR ")
    while inner := re.search(r"\(([^()]*)\)", expression):
        expression = expression.replace(inner[0], "MIT" if is_allowed(inner[1]) else "refused")
    return any(all(name.strip() in ALLOWED for name in way.split(" AND ")) for way in expression.split(" OR "))


def main() -> int:
    command = "cargo tree --manifest-path python/Cargo.toml --edges normal --prefix none --no-dedupe --format {l}|{p}"
    crates = set(subprocess.check_output(command.split(), text=True).splitlines())
    refused = sorted(crate for crate in crates if not is_allowed(crate.split("|")[0]))
    print(f"{len(crates)} crates, {len(refused)} refused", *refused, sep="\n")
    return int(bool(refused) or not crates)


if __name__ == "__main__":
    sys.exit(main())
