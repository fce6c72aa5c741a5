#!/usr/bin/python3
"""Puts benchmark results into the docs: report.py RESULTS_DIRECTORY

It rewrites what lies between <!-- figures: NAME --> and <!-- end --> there, and the charts. A page
is left as it is if the directory has no results for it.
"""

import sys
from collections.abc import Callable, Iterable
from pathlib import Path

import charts
import database
from tables import Results, Row, fill_page, nanos, parts_after, read_results, table, title

DOCS = Path(__file__).resolve().parents[2] / "docs"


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


def write_array_page(results: Results) -> None:
    figures = index_figures(results)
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
    fill_page(DOCS / "index.md", figures)
    draw_charts(results)


def main(directory: Path) -> None:
    results = read_results(directory.glob("*.json"))
    if not results:
        sys.exit(f"{directory} has no results")
    if parts_after(results, "compare/"):
        write_array_page(results)
    if any(name.endswith("/stock_lru") for name in results):
        texts = {path.stem: path.read_text().lstrip() for path in directory.glob("*.md")}
        fill_page(DOCS / "performance.md", database.figures(results) | texts)
    if parts_after(results, "service_cached/"):
        (DOCS / "speed-up.svg").write_text(database.chart(results))


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
