"""The tables and charts of docs/index.md."""

from collections.abc import Callable, Iterable

import charts
from tables import Results, Row, nanos, parts_after, table, title

MODES = ["independent", "batched", "dependent"]


def with_ratio(row: Row) -> str:
    return f"{nanos(row)} ({row['speed_up']:.1f}×)"


def size(row: Row) -> str:
    return "{bytes_per_key:.2f} / {build_ns_per_key:.0f} / {mean_error:.1f}".format(**row)


def by_set(results: Results, pattern: str, cell: Callable[[Row], str], sides: Iterable[str]) -> str:
    """A row for each side; `pattern` is an experiment's name, with {} for the key set."""
    sets = parts_after(results, pattern.split("{}")[0])
    rows = (
        [title(side), *(cell(results[f"{pattern.format(keys)}/{side}"]) for keys in sets)]
        for side in sides
    )
    return table(["", *sets], rows)


def summary(results: Results) -> str:
    def row(experiment: str, keys: str) -> list[str]:
        rows = [results[f"{experiment}/{keys}/{mode}/tuned"] for mode in MODES]
        return [keys, *map(with_ratio, rows), f"{rows[0]['bytes_per_key']:.2f}"]

    return table(
        ["Keys", *map(str.title, MODES), "Bytes a key"],
        (
            row(experiment, keys)
            for experiment in ("compare", "strings")
            for keys in parts_after(results, f"{experiment}/")
        ),
    )


def strings(results: Results) -> str:
    modes = ["independent", "near_misses", "dependent"]

    def row(keys: str, side: str) -> list[str]:
        rows = [results[f"strings/{keys}/{mode}/{side}"] for mode in modes]
        built = "{bytes_per_key:.2f} / {build_ns_per_key:.0f}".format(**rows[0])
        return [f"{keys}: {title(side)}", *map(with_ratio, rows), built]

    return table(
        ["", *(title(mode).capitalize() for mode in modes), "Bytes / build"],
        (
            row(keys, side)
            for keys in parts_after(results, "strings/")
            for side in ("std_lower_bound", "art", "tuned")
        ),
    )


def tuners(results: Results) -> str:
    sets = parts_after(results, "tuner/")

    def excess(name: str) -> str:
        return f"{round(100 / results[name]['speed_up']) - 100:+}%"

    return table(
        ["", *sets],
        (
            [f"{mode}, {costs}", *(excess(f"tuner/{keys}/{mode}/{side}") for keys in sets)]
            for mode in ("independent", "dependent")
            for side, costs in (("tuned", "default"), ("tuned_calibrated", "calibrated"))
        ),
    )


def figures(results: Results) -> dict[str, str]:
    first = parts_after(results, "compare/")[0]

    def compared(mode: str) -> str:
        sides = parts_after(results, f"compare/{first}/{mode}/")
        return by_set(results, f"compare/{{}}/{mode}", with_ratio, sides)

    def large(keys: str) -> list[str]:
        rows = [results[f"large/{keys}/{mode}/tuned"] for mode in MODES]
        return [keys, *map(with_ratio, rows), size(rows[0])]

    built = ["simd_tree", "art", "spline_alone", "rmi_alone", "interpolation_tuned", "tuned"]
    return {mode: compared(mode) for mode in MODES} | {
        "summary": summary(results),
        "strings": strings(results),
        "tuners": tuners(results),
        "size": by_set(results, "compare/{}/independent", size, built),
        "large": table(
            ["", *map(str.title, MODES), "Bytes / build / error"],
            map(large, parts_after(results, "large/")),
        ),
        "layers": by_set(
            results,
            "layer_size/{}/independent",
            lambda row: "{real_time:.0f} / {mean_error:,.1f}".format(**row),
            ["R-1", "S-1", "S-100"],
        ),
    }


def drawings(results: Results) -> dict[str, str]:
    """By file name."""

    def series(names: Iterable[str], xs: Iterable[str], pattern: str) -> charts.Series:
        return {
            title(name): [
                (float(x), results[pattern.format(name=name, x=x)]["real_time"]) for x in xs
            ]
            for name in names
        }

    return {
        "cost-of-error.svg": charts.lines(
            "Nanoseconds a lookup, against the error of the prediction",
            "error, in keys",
            series(
                ["exponential", "binary", "simd_tree", "std_lower_bound"],
                parts_after(results, "cost_of_error/"),
                "cost_of_error/{x}/independent/{name}",
            ),
        ),
        "layer-size.svg": charts.lines(
            "Nanoseconds a lookup, with interpolation and a midpoint table S-X",
            "X: keys for each entry",
            series(
                parts_after(results, "layer_size/"),
                parts_after(results, "layer_size/uden/independent/S-"),
                "layer_size/{name}/independent/S-{x}",
            ),
        ),
    }
