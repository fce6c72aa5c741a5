"""The tables of docs/performance.md and the README's chart, from db_benchmark's results."""

import charts
from tables import Results, Row, nanos, parts_after, ratio, table, title

CORE = ["get", "seek", "seek_10_next", "seek_100_next"]
STOCK = ["stock_lru", "stock_hyper_clock", "stock_fixed_hyper_clock"]
CACHES = {"cached": 2, "half": 0.5, "tenth": 0.1}
HOSTS = {"kvrocks": "Kvrocks", "tikv": "TiKV", "kafka_streams": "Kafka Streams", "flink": "Flink"}
SERVICE = {f"service_{cache}": f"{share}" for cache, share in CACHES.items()} | {
    "service_zipfian": "0.1, Zipfian",
    "service_mmap": "0.1, mmap",
    "service_direct_io": "0.1, direct I/O",
}
TREES = {
    "service_tombstones": "Range tombstones",
    "service_merged": "Merge operands",
    "service_writing": "Writes",
}
RULES = {
    "admission": "A full cache waits for the second miss",
    "decoders": "Our own LZ4 and Snappy decoders",
    "trie": "A trie where keys tie",
    "filter_overlap": "The last level's lookup starts before its Bloom filter",
    "filter_credit": "A range filter is loaded on credit",
    "lease_ranking": "Leases go to the files that are read",
    "lease_recovery": "An index that an iterator kept is leased again",
}


def reads(results: Results, scenario: str) -> list[str]:
    return [work for work in parts_after(results, scenario + "/") if work != "open"]


def best_stock(results: Results, experiment: str) -> Row:
    rows = (results.get(f"{experiment}/{side}") for side in STOCK)
    return next(row for row in rows if row and row["baseline"])


def block_reads(row: Row) -> str:
    return f"{row['block_reads']:.2f}"


def with_reads(results: Results, corner: str, scenarios: dict[str, str]) -> str:
    """Time and block reads for each workload; `scenarios` maps a name to its title."""
    rows = []
    for scenario, words in scenarios.items():
        for i, work in enumerate(reads(results, scenario)):
            experiment = f"{scenario}/{work}"
            ours = results[f"{experiment}/shift_table"]
            rows.append(
                [words if i == 0 else "", title(work.removesuffix("_zipfian"))]
                + [nanos(best_stock(results, experiment)), nanos(ours), ratio(ours)]
                + [block_reads(results[f"{experiment}/stock_lru"]), block_reads(ours)]
            )
    times = ["Stock (ns)", "Shift-Table (ns)", "Speed-up"]
    return table([corner, "Read", *times, "Stock's block reads", "Ours"], rows)


def matrix(results: Results, corner: str, names: dict[str, str], columns: list[str]) -> str:
    """Speed-ups; `names` maps a row's title to a result name with {} for the column."""
    rows = (
        [name, *(ratio(results.get(key.format(c))) for c in columns)] for name, key in names.items()
    )
    return table([corner, *map(title, columns)], rows)


def by_side(results: Results, scenario: str, sides: dict[str, str]) -> str:
    names = {words: f"{scenario}/{{}}/{side}" for side, words in sides.items()}
    return matrix(results, "", names, reads(results, scenario))


def headline(results: Results) -> str:
    columns = {"get": "Get", "entity": "Scan of 10 keys", "seek_100_next": "Scan of 100 keys"}
    sizes = {"cached": "Holds all the data", "half": "Half of it", "tenth": "A tenth of it"}
    rows = (
        [words]
        + [f"{results[f'service_{cache}/{work}/shift_table']['speed_up']:.1f}×" for work in columns]
        for cache, words in sizes.items()
    )
    return table(["Block cache", *columns.values()], rows)


def puts(results: Results) -> str:
    """Each of the service's workloads, and then the least gain over all other key sets."""

    def figures_of(experiment: str) -> tuple[float, float, float]:
        ours, stock = (results[f"{experiment}/{side}"] for side in ("shift_table", "stock"))
        size = ours["memtable_bytes"] / stock["memtable_bytes"]
        return ours["speed_up"], ours["flush_speed_up"], size

    rows = []
    for work in reads(results, "memtable_service"):
        experiment = f"memtable_service/{work}"
        ours = results[f"{experiment}/shift_table"]
        rows.append(
            [title(work), nanos(results[f"{experiment}/stock"]), nanos(ours), ratio(ours)]
            + [f"{figure:.2f}×" for figure in figures_of(experiment)[1:]]
        )
    names = (name for name in parts_after(results, "memtable_") if name != "service")
    if others := [figures_of(f"memtable_{name}/put") for name in names]:
        ranges = (f"{min(column):.2f}–{max(column):.2f}×" for column in zip(*others, strict=True))
        rows.append([f"Random keys, of {len(others)} other sets", "", "", *ranges])
    times = ["Stock (ns)", "Shift-Table (ns)", "Speed-up"]
    return table(["Put", *times, "Flush's speed-up", "Bytes over stock's"], rows)


def warm(results: Results) -> str:
    rows = []
    for work in reads(results, "warm"):
        ours, tables = (results[f"warm/{work}/{side}"] for side in ("shift_table", "tables"))
        times = map(nanos, (best_stock(results, f"warm/{work}"), ours))
        rows.append([title(work), *times, ratio(ours), ratio(tables)])
    return table(["", "Stock (ns)", "Shift-Table (ns)", "Speed-up", "The tables alone"], rows)


def parts(results: Results) -> str:
    scenarios = {
        "service_cached": "Half full; 2",
        "service_flushed": "Empty; 2",
        "service_flushed_tenth": "Empty; 0.1",
        "service_handed_over": "Empty; 2; handed over",
    }
    sides = {"tables": "The tables", "tree_reads": "+ reads across the tree"}
    sides["shift_table"] = "+ the memtable"
    rows = (
        [words if i == 0 else "", title(work)]
        + [ratio(results[f"{scenario}/{work}/{side}"]) for side in sides]
        for scenario, words in scenarios.items()
        for i, work in enumerate(reads(results, scenario))
        if scenario != "service_cached" or work in ("get", "entity", "seek_100_next")
    )
    return table(["Memtable; cache / data", "Read", *sides.values()], rows)


def range_filter(results: Results) -> str:
    scenarios = {
        "service_tenth": "4 KiB",
        "service_16k": "16 KiB",
        "service_direct_io": "4 KiB, direct I/O",
        "service_16k_direct_io": "16 KiB, direct I/O",
    }
    rows = []
    for scenario, words in scenarios.items():
        for work in ("absent", "hour"):
            if ours := results.get(f"{scenario}/{work}/range_filter"):
                without = results[f"{scenario}/{work}/shift_table"]
                stock = results[f"{scenario}/{work}/stock_lru"]["block_reads"]
                shares = (f"{row['block_reads'] / stock:.3f}" for row in (without, ours))
                rows.append([words, title(work), *shares, ratio(ours)])
    header = ["Block reads over stock's, without the filter", "With it", "Speed-up with it"]
    return table(["Blocks", "Read", *header], rows)


def range_filter_overhead(results: Results) -> str:
    def more_time(experiment: str) -> str:
        row = results.get(f"{experiment}/range_filter")
        return f"{1 / row['over_first'] - 1:+.1%}" if row else ""

    finding = ["get", "entity"]
    rows = {
        "4 KiB, 2": ("service_cached", [*finding, "absent", "hour"]),
        "4 KiB, 0.1": ("service_tenth", finding),
        "16 KiB, 0.1": ("service_16k", finding),
    }
    columns = rows["4 KiB, 2"][1]
    return table(
        ["Blocks, cache / data", *map(title, columns)],
        (
            [words, *(more_time(f"{name}/{work}") if work in works else "" for work in columns)]
            for words, (name, works) in rows.items()
        ),
    )


def rules(results: Results) -> str:
    rows = []
    for rule, words in RULES.items():
        for i, work in enumerate(reads(results, f"rule_{rule}")):
            ours, without, stock = (
                results[f"rule_{rule}/{work}/{side}"]
                for side in ("shift_table", "without", "stock_lru")
            )
            rows.append(
                [words if i == 0 else "", title(work), f"{1 / without['over_first']:.2f}×"]
                + [f"{row['file_reads']:.2f}" for row in (stock, without, ours)]
            )
    return table(["Rule", "Read", "It gains", "Stock's file reads", "Without it", "With it"], rows)


def opening(results: Results, names: dict[str, str]) -> str:
    """`names` maps a row's title to a scenario and side, with {} between them."""
    rows = []
    for words, name in names.items():
        if ours := results.get(name.format("open")):
            stock = best_stock(results, name.split("/")[0] + "/open")
            rows.append(
                [words, f"{ours['model_bytes_per_key']:.2f}"]
                + [f"{row['reader_bytes_per_key']:.2f}" for row in (stock, ours)]
                + [f"{ours['real_time'] / 1e6:.1f} ms, {1 / ours['speed_up']:.2f}× stock's"]
            )
    sizes = ["Model (bytes a key)", "Stock's readers (bytes a key)", "Ours"]
    return table(["", *sizes, "Opening"], rows)


def writing(results: Results, names: dict[str, str]) -> str:
    """`names` maps a row's title to a scenario and side, with {} between them."""
    rows = (
        [words, nanos(results[name.split("/")[0] + "/cpu/stock"]), nanos(ours)]
        + [
            "{:+.1%} ({:+.1%} to {:+.1%})".format(
                *(1 / ours[figure] - 1 for figure in ("speed_up", "most", "least"))
            ),
            f"{1 / ours['background_speed_up'] - 1:+.1%}",
        ]
        for words, name in names.items()
        if (ours := results.get(name.format("cpu")))
    )
    more = ["More CPU", "In flush and compaction alone"]
    return table(["", "Stock (ns a key)", "Shift-Table (ns a key)", *more], rows)


def figures(results: Results) -> dict[str, str]:
    def ours(scenarios: dict[str, str]) -> dict[str, str]:
        return {words: f"{name}/{{}}/shift_table" for name, words in scenarios.items()}

    hosts: dict[str, str] = {}
    for host, words in HOSTS.items():
        hosts |= {f"{host}_{cache}": f"{words}, {share}" for cache, share in CACHES.items()}
        if host == "kvrocks":
            hosts["kvrocks_lz4_tenth"] = "Kvrocks with LZ4, 0.1"
    small_values = {
        f"values_8_keys_{size}": f"8-byte values, {int(size):,} keys"
        for size in sorted(parts_after(results, "values_8_keys_"), key=int)
    }
    shapes = {"blocks_16k": "16 KiB blocks", "values_4k": "4,000-byte values"} | small_values
    key_sets = {f"keys_{name}": title(name) for name in parts_after(results, "keys_")}
    opened = {
        "The default": "files/{}/shift_table",
        "On stock's files": "files/{}/on_stock_files",
        "The leanest setting": "files/{}/leanest",
    }
    opened |= ours(small_values | {"service_cached": "The service"})
    opened["The service, range filter"] = "service_cached/{}/range_filter"
    opened |= ours({f"{host}_cached": words for host, words in HOSTS.items()})
    written = ours({"load": "Keys in order"})
    for name, words in (("load_service", "Events"), ("load_service_16k", "Events, 16 KiB")):
        written[words] = f"{name}/{{}}/shift_table"
        written[f"{words}, range filter"] = f"{name}/{{}}/range_filter"
    return {
        "service": with_reads(results, "Cache / data", SERVICE),
        "trees": with_reads(results, "The tree has", TREES),
        "puts": puts(results),
        "parts": parts(results),
        "hosts": with_reads(results, "Host, cache / data", hosts),
        "range filter": range_filter(results),
        "range filter overhead": range_filter_overhead(results),
        "warm": warm(results),
        "cache limits": by_side(
            results,
            "cache_limits",
            {
                "shift_table": "The usual cache",
                "strict": "A strict capacity limit",
                "snug": "1.1 times the data",
            },
        ),
        "small cache": with_reads(
            results,
            "Cache / data",
            {"threads": "0.5", "cache_quarter": "0.25", "cache_tenth": "0.1"},
        ),
        "key sets": matrix(results, "Keys", ours(key_sets), [*CORE[:3], "ycsb_e"]),
        "ablation": by_side(
            results,
            "ablation",
            {
                "file_table": "File table under stock's read path",
                "own_read_path": "+ own read path",
                "block_tables": "+ block tables",
                "tables": "+ direct pointers (the tables)",
                "pins_without_block_tables": "Those without block tables",
                "on_stock_files": "Those on stock's files",
            },
        ),
        "miss ablation": by_side(
            results,
            "service_16k",
            {"no_block_tables": "Without block tables", "shift_table": "With them (the default)"},
        ),
        "rules": rules(results),
        "rivals": by_side(
            results,
            "rivals",
            {
                "hash_index": "Stock, data-block hash index",
                "stock_mmap": "Stock, mmap",
                "plain_table": "PlainTable",
                "shift_table": "Shift-Table",
                "shift_table_mmap": "Shift-Table, mmap",
            },
        ),
        "other shapes": matrix(results, "", ours(shapes), CORE),
        "memory": opening(results, opened),
        "load": writing(results, written),
    }


def chart(results: Results) -> str:
    def series(work: str) -> charts.Series:
        return {
            words: [
                (share, row["speed_up"])
                for cache, share in CACHES.items()
                if (row := results.get(f"{name}_{cache}/{work}/shift_table"))
            ]
            for name, words in ({"service": "4 KiB, LZ4"} | HOSTS).items()
        }

    return charts.gains(
        "Speed-up over stock RocksDB's fastest block cache, with each host's table options",
        "block cache / data",
        {"Get": series("get"), "Scan of ten keys, on a new iterator": series("entity")},
    )
