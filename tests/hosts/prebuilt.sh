#!/usr/bin/env bash
# Builds the plugin against conda-forge's RocksDB, and links and preloads it into programs that
# know nothing of it. It needs micromamba.
#
#   tests/hosts/prebuilt.sh [PRELOAD_LIBRARY...]    further builds for RocksDB 9.10.0 to try
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/../../scripts/common.sh"

top=$PWD/build-prebuilt
bin=$top/plugin/bin
hosts=$PWD/tests/hosts
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
set -E
trap 'echo "$0: line $LINENO failed"' ERR

# The pinned version, one with the same soname, and one with another.
for version in 9.10.0 9.11.2 10.10.1; do
  [[ -f $top/$version/lib/librocksdb.so ]] ||
    micromamba create --quiet --yes --prefix "$top/$version" --channel conda-forge "rocksdb=$version"
done
lib=$top/9.10.0/lib

# use_library DIRECTORY LIBRARY [CMAKE_OPTION...]
use_library() {
  configure "$1" "-DSHIFT_TABLE_ROCKSDB_LIBRARY=$2" -DSHIFT_TABLE_BUILD_BENCHMARKS=OFF \
    ${CI:+-DSHIFT_TABLE_WERROR=ON} "${@:3}"
}

# refused CAUSE LIBRARY [CMAKE_OPTION...]
refused() {
  if (use_library "$work/refused" "${@:2}") 2>"$work/errors"; then return 1; fi
  tr -s ' \n' ' ' <"$work/errors" | grep -F "$1" >/dev/null
}

# host_library VERSION SOURCE OUTPUT: a host for late_loader, linked as in CMakeLists.txt.
host_library() {
  local prefix=$top/$1
  "${CXX:-c++}" -std=c++20 -shared -fPIC -Wl,--no-as-needed "-I$prefix/include" "$hosts/$2" -o "$3" \
    "$prefix/lib/librocksdb.so" "-Wl,-rpath,$prefix/lib"
}

say "A library and a source tree that do not match are refused"
refused 'is RocksDB 9.11.2, but' "$top/9.11.2/lib/librocksdb.so"
refused 'is not a file' "$lib/missing.so"
refused 'is not RocksDB' "$lib/libz.so.1"
cp -rs "$(third_party/rocksdb.sh --source)" "$work/fork"
sed -i 's/bool no_block_cache = false;/&\n  int added = 0;/' "$work/fork/include/rocksdb/table.h"
refused 'rocksdb/table.h differ' "$lib/librocksdb.so" "-DSHIFT_TABLE_ROCKSDB_SOURCE_DIR=$work/fork"

for library in librocksdb.a librocksdb.so; do
  say "Linking with $library"
  use_library "$top/plugin" "$lib/$library"
  build "$top/plugin" {stock,linked}_{host,c_host,ways_host}
  ctest --test-dir "$top/plugin" --output-on-failure --no-tests=error -R '^everywhere'
done

say "Installing"
build "$top/plugin" shift-table shift_table_preload late_loader
"$hosts/check_dependencies.sh" "$top/plugin/lib/shift_table/plugin.so" rocksdb zstd
cmake --install "$top/plugin" --prefix "$work/prefix" >/dev/null
"$work/prefix/bin/shift-table" --version
PKG_CONFIG_PATH=$(dirname "$(find "$work/prefix" -name shift_table.pc)")
read -ra flags < <(PKG_CONFIG_PATH=$PKG_CONFIG_PATH pkg-config --cflags --libs shift_table_everywhere)
"${CC:-cc}" "$hosts/c_host.c" "${flags[@]}" -o "$work/from_pkg_config"
"$hosts/check.sh" "$bin/stock_c_host" "$work/from_pkg_config"

for version in 9.10.0 9.11.2 10.10.1; do host_library $version host.cc "$work/$version.so"; done
host_library 9.10.0 c_host.c "$work/c_host.so"
# Some distributions bind a library's calls to itself when they link it.
mkdir "$work/symbolic"
"${CXX:-c++}" -shared -Wl,-Bsymbolic-functions,-soname,librocksdb.so.9 "-Wl,-rpath,$lib" \
  -Wl,--whole-archive "$lib/librocksdb.a" -Wl,--no-whole-archive \
  "$lib"/lib{snappy.so,lz4.so,zstd.so,z.so.1,gflags.so,jemalloc.so.2} -o "$work/symbolic/librocksdb.so.9"
symbolic=(env "LD_LIBRARY_PATH=$work/symbolic")
"${symbolic[@]}" ldd "$bin/stock_c_host" | grep -F "$work/symbolic" >/dev/null
"$hosts/check.sh" "$bin/stock_c_host" "${symbolic[@]}" "$bin/linked_c_host"
"$bin/stock_host" "$work/expected_db" >"$work/expected"

for library in "$(find "$work/prefix" -name libshift_table_preload.so)" "$@"; do
  say "Preloading $library"
  preload=(env "LD_PRELOAD=$(realpath "$library")")
  for host in host c_host; do
    "$hosts/check.sh" "$bin/stock_$host" "${preload[@]}" "$bin/stock_$host"
  done
  "$hosts/check_ways.sh" "$bin/stock_ways_host" "${preload[@]}" "$bin/stock_ways_host"
  "$hosts/check_ways.sh" "$bin/stock_ways_host" "${symbolic[@]}" "${preload[@]}" "$bin/stock_ways_host"
  "$hosts/check.sh" "$bin/stock_c_host" "${symbolic[@]}" "${preload[@]}" "$bin/stock_c_host"
  "$hosts/check.sh" "$bin/stock_host" "${preload[@]}" "$bin/late_loader" "$work/9.10.0.so"
  "$hosts/check.sh" "$bin/stock_c_host" "${preload[@]}" "$bin/late_loader" "$work/c_host.so"

  # With no RocksDB it says nothing, and loads nothing else.
  SHIFT_TABLE=bad "${preload[@]}" cat /proc/self/maps >"$work/maps" 2>"$work/errors"
  grep -q libshift_table_preload "$work/maps"
  if [[ -s $work/errors ]] || grep -E 'rocksdb|plugin\.so|libstdc' "$work/maps"; then exit 1; fi

  # Another RocksDB stays on stock, and that is said once.
  for version in 9.11.2 10.10.1; do
    rm -rf "$work/other"
    HOST_OPTIMIZES=1 "${preload[@]}" "$bin/late_loader" "$work/$version.so" "$work/other" 2>"$work/errors" |
      cmp - "$work/expected"
    [[ $(wc -l <"$work/errors") == 1 ]]
    grep -F 'the plugin is off: it was compiled for RocksDB 9.10.0' "$work/errors"
    if grep 'shift_table[]:]' "$work/other/LOG"; then exit 1; fi
  done
done
