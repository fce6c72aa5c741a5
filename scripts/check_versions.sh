#!/usr/bin/env bash
# Compiles the plugin and its tool against other releases of RocksDB, with warnings as errors.
# It needs only their source trees, as it links nothing. Before a release, give it the oldest and the
# newest that are supported.
#
#   scripts/check_versions.sh SOURCE_TREE...
trees=()
for tree in "$@"; do trees+=("$(realpath -m "$tree")"); done
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

((${#trees[@]} > 0)) || { say "usage: $0 SOURCE_TREE..." && exit 2; }
require_packages "${build_packages[@]}"
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# unit NAME PATH...: one file that includes all their sources, as the build's own units do.
unit() { find "${@:2}" -name '*.cc' | sort | sed 's/.*/#include "&"/' >"$work/$1.cc"; }
unit internal sstable_ext engine/tree engine/memtable
unit tool engine/tool
others=(engine/*.cc engine/everywhere/{choice,open_database,replace_factory}.cc)

for tree in "${trees[@]}"; do
  [[ -f $tree/table/table_reader.h ]] || { say "$tree is not a RocksDB source tree" && exit 2; }
  version=$(awk '/^#define ROCKSDB_(MAJOR|MINOR|PATCH) / { print $3 }' "$tree/include/rocksdb/version.h" | paste -sd .)
  standard=17
  sort --version-sort --check=quiet <<<$'10.7\n'"$version" && standard=20
  say "RocksDB $version"
  printf '%s\n' "$work"/*.cc "${others[@]}" |
    xargs -P "$cores" -n 1 "${CXX:-c++}" "-std=gnu++$standard" -fsyntax-only -Wall -Wextra -Wshadow -Werror \
      -DNDEBUG -DROCKSDB_PLATFORM_POSIX -DOS_LINUX -DSNAPPY -DLZ4 -DZSTD -DZLIB -DSHIFT_TABLE_VERSION='""' \
      -I. -Iindex/include -Iengine/include -isystem "$tree" -isystem "$tree/include"
done
say "All compile"
