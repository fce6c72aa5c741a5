#!/usr/bin/env bash
# Uses the project from outside its checkout, in each way that needs no second build of RocksDB:
# tests/packaging.sh BUILD_DIRECTORY
set -euo pipefail
build=$(cd "$1" && pwd)
root=$(cd "$(dirname "$0")/.." && pwd)
cpu=$(sed -n 's/^SHIFT_TABLE_ROCKSDB_CPU:STRING=//p' "$build/CMakeCache.txt")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

step() { echo "--- $*"; }
quietly() { "$@" >log 2>&1 || { cat log && exit 1; }; }
# The service must scan its keys, and leave files that have a model.
check_service() {
  rm -rf db
  "$1" db >output
  grep -q user199999 output
  "$build/bin/shift-table" inspect db | grep -qE '^([1-9]) of \1 files have a model'
}

step "a CPack archive, unpacked elsewhere, is what cmake --install gives"
quietly cmake --install "$build" --prefix installed
quietly cpack --config "$build/CPackConfig.cmake" -B archive
mkdir prefix && tar -xzf archive/*.tar.gz -C prefix --strip-components=1
diff -r installed prefix && rm -r installed
if grep -rIlF -e "$root" -e "$build" -e "$("$root/third_party/rocksdb.sh" --source)" prefix; then exit 1; fi
prefix/bin/shift-table --version

step "find_package"
cp -r "$root/examples" examples
quietly cmake -S examples -B found "-DCMAKE_PREFIX_PATH=$work/prefix"
quietly cmake --build found
check_service found/service
grep -q '^seeks [1-9]' output
check_service found/c_service
found/index_example | grep 'position 771'
found/options_example | grep 'shift_table: .*max_index_bytes=536870912' >/dev/null

step "pkg-config"
PKG_CONFIG_PATH=$(dirname "$(find "$work/prefix" -name shift_table.pc)")
export PKG_CONFIG_PATH
read -ra flags < <(pkg-config --cflags --libs shift_table)
cc examples/c_service.c "${flags[@]}" -o from_pkg_config
check_service ./from_pkg_config
read -ra flags < <(pkg-config --cflags --libs shift_table_index)
c++ -std=c++17 examples/index.cc "${flags[@]}" -o index_from_pkg_config

step "a program that knows nothing of us, linked by CMake and by pkg-config"
mkdir unchanged
cat >unchanged/CMakeLists.txt <<END
cmake_minimum_required(VERSION 3.20)
project(Unchanged C CXX)
find_package(ShiftTable REQUIRED COMPONENTS everywhere)
add_executable(host $root/tests/hosts/c_host.c)
target_link_libraries(host PRIVATE ShiftTable::everywhere)
END
quietly cmake -S unchanged -B unchanged "-DCMAKE_PREFIX_PATH=$work/prefix"
quietly cmake --build unchanged
read -ra flags < <(pkg-config --cflags --libs shift_table_everywhere)
cc "$root/tests/hosts/c_host.c" "${flags[@]}" -o host_from_pkg_config
for host in unchanged/host ./host_from_pkg_config; do
  "$root/tests/hosts/check.sh" "$build/bin/stock_c_host" "$host"
done

if [[ $cpu == portable && $(uname -m) == x86_64 ]]; then
  step "the package is compiled for any CPU of the architecture"
  objdump -d --no-show-raw-insn "$(find prefix -name librocksdb.a)" >disassembly
  grep -qw ret disassembly
  if grep -m 5 -E '%[yz]mm|\s(v[a-z]{4,}|crc32[bwlq]?|popcnt|lzcnt|pclmul[a-z]+|s[ah][lr]x|bzhi) ' disassembly; then exit 1; fi
  if grep -m 1 -e -march= "$build/compile_commands.json"; then exit 1; fi
fi

step "FetchContent from a git URL"
mkdir repository fetching
git -C "$root" ls-files -z --cached --others --exclude-standard | tar -C "$root" --null -T - -c | tar -x -C repository
quietly git -C repository init --initial-branch=main
quietly git -C repository add .
quietly git -C repository -c user.name=test -c user.email=test@localhost commit -m test
cat >fetching/CMakeLists.txt <<END
cmake_minimum_required(VERSION 3.20)
project(Service C CXX)
include(FetchContent)
FetchContent_Declare(ShiftTable GIT_REPOSITORY file://$work/repository GIT_TAG main)
FetchContent_MakeAvailable(ShiftTable)
add_subdirectory($work/examples examples)
END
quietly cmake -S fetching -B fetched -DCMAKE_BUILD_TYPE=None "-DSHIFT_TABLE_ROCKSDB_CPU=$cpu"
quietly cmake --build fetched --target service
check_service fetched/examples/service

step "the index alone obtains no RocksDB"
SHIFT_TABLE_CACHE=$work/cache quietly cmake -S fetching -B index_only -DCMAKE_BUILD_TYPE=None -DSHIFT_TABLE_WITH_ROCKSDB=OFF
quietly cmake --build index_only
index_only/examples/index_example | grep 'position 771'
[[ ! -e cache ]]

step "a RocksDB that does not fit is refused by name"
rocksdb_build=$("$root/third_party/rocksdb.sh" release "$cpu")
mkdir -p other/table other/include/rocksdb && touch other/table/table_reader.h
for case in '9 6:supports RocksDB 9.7 through 11.8' '10 10:is RocksDB 9.10.0'; do
  read -r major minor <<<"${case%:*}"
  printf '#define ROCKSDB_%s %s\n' MAJOR "$major" MINOR "$minor" PATCH 0 >other/include/rocksdb/version.h
  if cmake -S "$root" -B mismatched "-DSHIFT_TABLE_ROCKSDB_SOURCE_DIR=$work/other" \
    "-DSHIFT_TABLE_ROCKSDB_BUILD_DIR=$rocksdb_build" >log 2>&1; then exit 1; fi
  tr -s ' \n' ' ' <log | grep -F "${case#*:}" >/dev/null
done
