#!/usr/bin/python3
"""Puts benchmark results into the docs: report.py RESULTS_DIRECTORY

It rewrites what lies between <!-- figures: NAME --> and <!-- end --> there, and the charts.
"""

import json
import re
import sys
from collections.abc import Callable, Iterable
from pathlib import Path

import charts

DOCS = Path(__file__).resolve().parents[2] / "docs"
Row = dict[str, float]
Results = dict[str, Row]

NOT_MEASURED = "No figures are published for this yet; `scripts/benchmark.sh` measures them.\n"

WORKLOADS = {
    "get": "Get",
    "seek": "Seek",
    "seek_10_next": "Seek + 10",
    "seek_100_next": "Seek + 100",
    "multiget_32": "MultiGet of 32",
    "get_absent": "Get, absent",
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
    for suffix, words in (("_2_threads", ", two threads"), ("_zipfian", ", Zipfian")):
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


def matrix(results: Results, corner: str, names: dict[str, str], columns: list[str]) -> str:
    """Speed-ups; `names` maps a row's title to a result name with {} for the column."""
    rows = (
        [name, *(ratio(results.get(key.format(c))) for c in columns)] for name, key in names.items()
    )
    return table([corner, *map(title, columns)], rows)


def database_figures(results: Results) -> dict[str, str]:
    core = ["get", "seek", "seek_10_next", "seek_100_next"]
    sides = ("stock_lru", "stock_hyper_clock", "shift_table")

    def timed(scenarios: dict[str, str]) -> str:
        rows = (
            [words + title(work), *(nanos(results[f"{name}/{work}/{side}"]) for side in sides)]
            + [ratio(results[f"{name}/{work}/shift_table"])]
            for name, words in scenarios.items()
            for work in parts_after(results, name + "/")
        )
        return table(
            ["", "Stock, LRU (ns)", "Stock, HyperClock (ns)", "Shift-Table (ns)", "Speed-up"], rows
        )

    def by_side(scenario: str, names: dict[str, str]) -> str:
        return matrix(
            results, "", {words: f"{scenario}/{{}}/{side}" for side, words in names.items()}, core
        )

    def opening(name: str) -> list[str]:
        row = results[name]
        sizes = (f"{row[figure]:.2f}" for figure in ("model_bytes_per_key", "reader_bytes_per_key"))
        return [*sizes, f"{row['real_time'] / 1e6:.1f} ms, {1 / row['speed_up']:.2f}× stock's"]

    files = {
        "stock_lru": "Stock, LRU",
        "shift_table": "Shift-Table",
        "on_stock_files": "On stock's files",
        "leanest": "Leanest setting",
    }
    sizes = sorted(parts_after(results, "values_8_keys_"), key=int)
    opened = "values_8_keys_{}/open/shift_table"
    hot_sets = (results.get(f"cache_quarter/moving_hot_set/{side}") for side in sides)
    hit_rates = (f"{row['hit_rate']:.1%}" for row in hot_sets if row)
    load = results["load/cpu/shift_table"]
    return {
        "warm": timed({"warm": ""}),
        "key sets": matrix(
            results,
            "Keys",
            {
                title(name): f"keys_{name}/{{}}/shift_table"
                for name in parts_after(results, "keys_")
            },
            [*core[:3], "ycsb_e"],
        ),
        "ablation": by_side(
            "ablation",
            {
                "file_table": "File table under stock's read path",
                "own_read_path": "+ own read path",
                "block_tables": "+ block tables",
                "shift_table": "+ direct pointers (the default)",
                "pins_without_block_tables": "The default without block tables",
            },
        ),
        "rivals": by_side(
            "rivals",
            {
                "hash_index": "Stock, data-block hash index",
                "stock_mmap": "Stock, mmap",
                "plain_table": "PlainTable",
                "shift_table": "Shift-Table",
                "shift_table_mmap": "Shift-Table, mmap",
            },
        ),
        "other shapes": matrix(
            results,
            "",
            {
                "16 KiB blocks": "blocks_16k/{}/shift_table",
                "4,000-byte values": "values_4k/{}/shift_table",
                "Uncompacted, Bloom filters": "uncompacted/{}/shift_table",
            },
            core,
        ),
        "small cache": timed({"cache_tenth": "", "cache_tenth_direct_io": "Direct I/O: "}),
        "hit rate": table(
            ["", "Stock, LRU", "Stock, HyperClock", "Shift-Table"], [["Hit rate", *hit_rates]]
        ),
        "memory": table(
            ["", "Model (bytes a key)", "Readers (bytes a key)", "Opening", "Get", "Seek"],
            (
                [
                    words,
                    *opening(f"files/open/{side}"),
                    *(ratio(results[f"files/{w}/{side}"]) for w in core[:2]),
                ]
                for side, words in files.items()
            ),
        ),
        "scale": table(
            ["Keys", "Writing (ns a key)", "Model (bytes a key)", "Readers (bytes a key)"]
            + ["Opening", *map(title, core)],
            (
                [f"{int(size):,}", f"{results[opened.format(size)]['writing_ns_per_key']:,.0f}"]
                + opening(opened.format(size))
                + [ratio(results[f"values_8_keys_{size}/{work}/shift_table"]) for work in core]
                for size in sizes
            ),
        ),
        "load": table(
            ["Stock (ns a key)", "Shift-Table (ns a key)", "More CPU"],
            [
                [
                    nanos(results["load/cpu/stock"]),
                    nanos(load),
                    "{:+.1%} ({:+.1%} to {:+.1%})".format(
                        *(1 / load[f] - 1 for f in ("speed_up", "most", "least"))
                    ),
                ]
            ],
        ),
    }


def index_figures(results: Results) -> dict[str, str]:
    sets = parts_after(results, "compare/")

    def by_set(mode: str, cell: Callable[[Row], str], only: Iterable[str] = ()) -> str:
        names = list(only) or parts_after(results, f"compare/{sets[0]}/{mode}/")
        cells = ([results.get(f"compare/{keys}/{mode}/{name}") for keys in sets] for name in names)
        rows = (
            [title(name), *(cell(r) if r else "" for r in row)]
            for name, row in zip(names, cells, strict=True)
        )
        return table(["", *sets], rows)

    def with_ratio(row: Row) -> str:
        return f"{nanos(row)} ({row['speed_up']:.1f}×)"

    def large(keys: str) -> list[str]:
        rows = [results[f"large/{keys}/{mode}/tuned"] for mode in modes]
        return [keys, *map(with_ratio, rows), size(rows[0])]

    modes = ["independent", "batched", "dependent"]
    size = "{0[bytes_per_key]:.2f} / {0[build_ns_per_key]:.0f} / {0[mean_error]:.1f}".format
    built = ["simd_tree", "spline_alone", "rmi_alone", "interpolation_tuned", "tuned"]
    return {
        "independent": by_set("independent", with_ratio),
        "batched": by_set("batched", with_ratio, built[1:]),
        "dependent": by_set("dependent", with_ratio),
        "size": by_set("independent", size, built),
        "large": table(
            ["", *map(str.title, modes), "Bytes / build / error"],
            map(large, parts_after(results, "large/")),
        ),
    }


def draw_charts(results: Results) -> None:
    headline = {title(work): f"warm/{work}" for work in list(WORKLOADS)[:5]}
    headline |= {
        f"Seek, {name} keys": f"keys_{name}/seek" for name in ("myrocks", "ycsb", "coast", "paths")
    }
    headline |= {
        "Seek, uncompacted tree": "uncompacted/seek",
        "Full scan": "warm/full_scan",
        "Get, cache a tenth of the data": "cache_tenth/get",
    }
    rows = ((name, results.get(f"{key}/shift_table")) for name, key in headline.items())
    (DOCS / "speed-up.svg").write_text(
        charts.bars(
            "Speed-up over the faster of stock RocksDB's two block caches (median and range)",
            [(name, row["speed_up"], row["least"], row["most"]) for name, row in rows if row],
        )
    )

    def series(names: Iterable[str], xs: Iterable[str], pattern: str) -> charts.Series:
        return {
            title(name): [
                (float(x), results[pattern.format(name=name, x=x)]["real_time"]) for x in xs
            ]
            for name in names
        }

    errors = parts_after(results, "cost_of_error/")
    (DOCS / "cost-of-error.svg").write_text(
        charts.lines(
            "Nanoseconds a lookup, against the error of the prediction",
            "error, in keys",
            series(
                ["exponential", "binary", "simd_tree", "std_lower_bound"],
                errors,
                "cost_of_error/{x}/independent/{name}",
            ),
        )
    )
    (DOCS / "layer-size.svg").write_text(
        charts.lines(
            "Nanoseconds a lookup, with interpolation and a midpoint table S-X",
            "X: keys for each entry",
            series(
                parts_after(results, "layer_size/"),
                parts_after(results, "layer_size/uden/independent/S-"),
                "layer_size/{name}/independent/S-{x}",
            ),
        )
    )


def main(directory: Path) -> None:
    results = read_results(directory.glob("*.json"))
    figures = database_figures(results) | index_figures(results)
    figures |= {path.stem: path.read_text().lstrip() for path in directory.glob("*.md")}
    layers = parts_after(results, "layer_size/")
    figures["layers"] = table(
        ["", *layers],
        (
            [
                name,
                *(
                    "{real_time:.0f} / {mean_error:,.1f}".format(
                        **results[f"layer_size/{keys}/independent/{name}"]
                    )
                    for keys in layers
                ),
            ]
            for name in ("R-1", "S-1", "S-100")
        ),
    )
    for page in DOCS.glob("*.md"):
        page.write_text(
            re.sub(
                r"(<!-- figures: (.+?) -->\n).*?(<!-- end -->)",
                lambda match: match[1] + figures.get(match[2], NOT_MEASURED) + match[3],
                page.read_text(),
                flags=re.DOTALL,
            )
        )
    draw_charts(results)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
