#!/usr/bin/python3
"""Puts benchmark results into the docs: report.py RESULTS_DIRECTORY

It rewrites what lies between <!-- figures: NAME --> and <!-- end --> there, and the charts. A page
is left as it is if the directory has no results for it.
"""

import sys
from pathlib import Path

import arrays
import database
from tables import fill_page, parts_after, read_results

DOCS = Path(__file__).resolve().parents[2] / "docs"


def main(directory: Path) -> None:
    results = read_results(directory.glob("*.json"))
    if not results:
        sys.exit(f"{directory} has no results")
    if parts_after(results, "compare/"):
        for page in "index.md", "paper.md":
            fill_page(DOCS / page, arrays.figures(results))
        for name, drawing in arrays.drawings(results).items():
            (DOCS / name).write_text(drawing)
    if any(name.endswith("/stock_lru") for name in results):
        texts = {path.stem: path.read_text().lstrip() for path in directory.glob("*.md")}
        fill_page(DOCS / "performance.md", database.figures(results) | texts)
    if parts_after(results, "service_cached/"):
        fill_page(DOCS.parent / "README.md", {"headline": database.headline(results)})
        (DOCS / "speed-up.svg").write_text(database.chart(results))


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
