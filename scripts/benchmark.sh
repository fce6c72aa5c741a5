#!/usr/bin/env bash
# Measures every figure in the docs, and writes it there. It takes about an hour, 16 GB of
# memory, 4 GB of it in /dev/shm, and 8 GB of disk. Run nothing else meanwhile.
#
#   scripts/benchmark.sh [KEY_DIRECTORY]    the real key sets; derived into it if they are missing
#
# Results stay in build/results, and a part that is there is not measured again.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

keys=${1:-build/keys}
results=build/results
configure build
build build db_bench db_benchmark index_benchmark
require_packages python3
if [[ ! -f $keys/paths.txt ]]; then
  require_packages python3-numpy python3-netcdf4 apt-file
  say "Deriving the real key sets"
  as_root apt-file update >/dev/null
  bench/make_key_sets.py "$keys"
fi
mkdir -p $results

# part FILE COMMAND...: the command's output becomes the file.
part() {
  local file=$results/$1
  shift
  [[ -f $file ]] && return
  say "Measuring $file"
  "$@" >"$file.partial"
  mv "$file.partial" "$file"
}

describe_machine() {
  echo "$(sed -n 's/^model name[^:]*: //p' /proc/cpuinfo | head -n 1), $cores cores," \
    "$(awk '/MemTotal/ { printf "%.0f", $2 / 2^20 }' /proc/meminfo) GiB; $(c++ --version | head -n 1);" \
    "$(build/bin/db_bench --version | head -n 1)."
}

# database NAME ROUNDS FILTER [FLAG...]
database() {
  part "$1.json" build/bin/db_benchmark "--rounds=$2" --benchmark_format=json \
    "--benchmark_filter=$3" "${@:4}" "$keys"/*
}

part machine.md describe_machine
database warm 9 '^warm/'
part db_bench.md bench/compare_db_bench.sh --rounds 3
database key_sets 5 '^keys_'
part index.json build/bin/index_benchmark --rounds=7 --benchmark_format=json "$keys"/*
database ablation 5 '^(ablation|files)/'
# A system may drop an idle side's mapped pages while the others take their turns.
database rivals 5 '^rivals/' --directory=/dev/shm
database shapes 5 '^(blocks_16k|values_4k|uncompacted|cache_quarter|load)/'
database small_cache 9 '^cache_tenth'
database scale 9 '^values_8_'
part while_writing.md bench/compare_db_bench.sh --while-writing --rounds 3
bench/reports/report.py $results
