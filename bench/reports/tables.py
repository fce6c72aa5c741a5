"""Google Benchmark's results, and the Markdown tables that are made of them."""

import json
import re
from collections.abc import Iterable
from pathlib import Path

Row = dict[str, float]
Results = dict[str, Row]

NOT_MEASURED = "No figures are published for this yet; `scripts/benchmark.sh` measures them.\n"

WORKLOADS = {
    "get": "Get",
    "seek": "Seek",
    "seek_10_next": "Seek + 10",
    "seek_100_next": "Seek + 100",
    "seek_100_prev": "Seek + 100 back",
    "multiget_32": "MultiGet of 32",
    "get_absent": "Get, absent",
    "entity": "Entity",
    "absent": "Absent",
    "hour": "Hour",
    "moving_hot_set": "Get, moving hot set",
    "put": "Random keys",
    "put_ascending": "Ascending keys",
    "put_one_key": "One key",
    "ycsb_a": "YCSB-A",
    "ycsb_e": "YCSB-E",
    "full_scan": "Full scan",
    "reverse_scan": "Reverse scan",
}


def read_results(paths: Iterable[Path]) -> Results:
    rows = (row for path in sorted(paths) for row in json.loads(path.read_text())["benchmarks"])
    return {row["name"].split("/iterations:")[0]: row for row in rows}


def parts_after(results: Results, prefix: str) -> list[str]:
    """What follows `prefix` in the results' names, up to the next slash, in their order."""
    names = (name[len(prefix) :] for name in results if name.startswith(prefix))
    return list(dict.fromkeys(name.split("/")[0] for name in names))


def title(name: str) -> str:
    suffixes = {
        "_2_threads": ", two threads",
        "_zipfian": ", Zipfian",
        "_hot_block": ", hot block",
        "_hot_range": ", hot range",
        "_beside_writer": ", beside a writer",
        "_beside_iterator": ", beside an iterator",
    }
    for suffix, words in suffixes.items():
        if name.endswith(suffix):
            return title(name.removesuffix(suffix)) + words
    return WORKLOADS.get(name, name.replace("_", " "))


def table(header: list[str], rows: Iterable[list[str]]) -> str:
    measured = [row for row in rows if any(row[1:])]
    if not measured:
        return NOT_MEASURED
    return "".join(
        "| " + " | ".join(row) + " |\n" for row in [header, ["---"] * len(header), *measured]
    )


def ratio(row: Row | None) -> str:
    return "" if row is None else "{speed_up:.2f}× ({least:.2f}–{most:.2f})".format(**row)


def nanos(row: Row) -> str:
    return f"{row['real_time']:,.0f}"


def fill_page(page: Path, figures: dict[str, str]) -> None:
    """Rewrites what lies between <!-- figures: NAME --> and <!-- end -->."""
    page.write_text(
        re.sub(
            r"(<!-- figures: (.+?) -->\n).*?(<!-- end -->)",
            lambda match: match[1] + figures.get(match[2], NOT_MEASURED) + match[3],
            page.read_text(),
            flags=re.DOTALL,
        )
    )
