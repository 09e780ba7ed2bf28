"""Copies the tables in a benchmark's output, read from standard input, to docs/validation.md."""

import re
import sys
from pathlib import Path

PAGE = Path(__file__).parents[1] / "docs" / "validation.md"


def with_tables(page: str, name: str, output: str) -> str:
    """Return the page with the output's tables between the benchmark's two markers."""
    tables = re.findall(r"(?:^\|.*\n)+", output, re.MULTILINE)
    opening, closing = f"<!-- {name} -->\n", f"<!-- /{name} -->"
    before, _, rest = page.partition(opening)
    _, is_marked, after = rest.partition(closing)
    if not is_marked:
        raise SystemExit(f"{PAGE.name} has no place for {name}: add {opening.strip()} {closing}.")
    if not tables or not output.rstrip().endswith("}"):
        raise SystemExit(f"{name} printed no table, or did not finish. Nothing was written.")
    return before + opening + "\n".join(tables) + closing + after


def main(name: str) -> None:
    output = sys.stdin.read()
    print(output, end="")
    PAGE.write_text(with_tables(PAGE.read_text("utf-8"), name, output), "utf-8")


if __name__ == "__main__":
    main(sys.argv[1])
