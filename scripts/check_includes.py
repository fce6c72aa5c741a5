#!/usr/bin/env python3
"""Checks that includes point one way, and that RocksDB's internal headers stay in a few folders.

Usage, from the top of the repository: scripts/check_includes.py FILE...
"""

import re
import sys
from pathlib import Path

# A file may include from its own folder, and from any on a later line.
LAYERS = [
    ["examples", "tests"],
    ["bench/database", "bench/array", "bench/filter"],
    ["bench"],
    ["bench/keys"],
    ["engine/tool"],
    ["engine"],
    ["engine/tree"],
    ["engine/memtable"],
    ["sstable_ext"],
    ["sstable_ext/write", "sstable_ext/read"],
    ["sstable_ext/open_file"],
    ["sstable_ext/blocks"],
    ["sstable_ext/cache"],
    ["sstable_ext/model"],
    ["sstable_ext/base"],
    ["index"],
    ["index/tuning", "index/filter"],
    ["index/tables"],
    ["index/models"],
    ["index/search"],
    ["index/base"],
]
DEPTH = {folder: depth for depth, folders in enumerate(LAYERS) for folder in folders}
# Writing uses nothing of reading's.
APART = ("sstable_ext/write", "sstable_ext/open_file")
# Public headers that every layer of the index shares.
SHARED = {"index/include/shift_table/cost_model.h", "index/include/shift_table/index_options.h"}
# RocksDB's folders, other than include/.
INTERNAL = re.compile(
    r"(cache|db|db_stress_tool|env|file|logging|memory|memtable|monitoring|options|port|table"
    r"|test_util|tools|trace_replay|util|utilities)/"
)
SEE_INTERNALS = ("sstable_ext/", "engine/tree/", "engine/memtable/", "tests/")
INCLUDE = re.compile(r'\s*#\s*include\s*["<]([^">]+)[">]')


def layer_of(path: Path) -> str | None:
    if str(path) in SHARED:
        return "index/base"
    return next((str(folder) for folder in path.parents if str(folder) in DEPTH), None)


def fault(source: Path, header: str) -> str | None:
    """What is wrong with this include, if anything."""
    if INTERNAL.match(header):
        allowed = str(source).startswith(SEE_INTERNALS)
        return None if allowed else f"RocksDB's internal headers belong in {SEE_INTERNALS}"
    if header.startswith("rocksdb/"):
        return "index/ knows no RocksDB" if source.parts[0] == "index" else None
    for root in Path(), Path("index/include"), Path("engine/include"):
        if (root / header).is_file():
            ours, theirs = layer_of(source), layer_of(root / header)
            if ours is None or theirs is None:
                return f"{sys.argv[0]} gives that folder no layer"
            if (ours != theirs and DEPTH[theirs] <= DEPTH[ours]) or (ours, theirs) == APART:
                return f"{ours}/ may not include from {theirs}/"
    return None


def main() -> int:
    faults = 0
    for source in map(Path, sys.argv[1:]):
        for number, line in enumerate(source.read_text().splitlines(), 1):
            if (include := INCLUDE.match(line)) and (why := fault(source, include[1])):
                print(f"{source}:{number}: {include[1]}: {why}", file=sys.stderr)
                faults += 1
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
