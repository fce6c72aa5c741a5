#!/usr/bin/env bash
# Measures the figures in the docs, and writes them there. Run nothing else meanwhile.
#
#   scripts/benchmark.sh [OPTION...] [KEY_DIRECTORY]
#
#   KEY_DIRECTORY  the real key sets; derived into it if they are missing (build/keys)
#   --database     only docs/performance.md and the README: about 25 minutes, 12 GB of memory and 16 GB of disk
#   --array        only docs/index.md and docs/paper.md
#   --prepare      only writes the databases that --database reads, and needs no quiet machine
#   --large        adds a database of 100 million keys
#
# Results stay in build/results, and a part that is there is not measured again.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

keys=build/keys
results=build/results
prepared=build/prepared
steps=()
database_flags=("--prepared=$prepared")
for argument in "$@"; do
  case $argument in
    --database | --array | --prepare) steps+=("${argument#--}") ;;
    --large) database_flags+=(--large) ;;
    -*) sed -n '2,12s/^# \?//p' scripts/benchmark.sh >&2 && exit 2 ;;
    *) keys=$argument ;;
  esac
done
((${#steps[@]} > 0)) || steps=(database array)

# part FILE COMMAND...: the command's output becomes the file.
part() {
  local file=$results/$1
  shift
  [[ -f $file ]] && return
  say "Measuring $file, after $SECONDS s"
  "$@" >"$file.partial"
  mv "$file.partial" "$file"
}

describe_machine() {
  echo "$(sed -n 's/^model name[^:]*: //p' /proc/cpuinfo | head -n 1), $cores cores," \
    "$(awk '/MemTotal/ { printf "%.0f", $2 / 2^20 }' /proc/meminfo) GiB; $(c++ --version | head -n 1);" \
    "$(build-native/bin/db_bench --version | head -n 1)."
}

# scenarios NAME ROUNDS FILTER [FLAG...]
scenarios() {
  part "$1.json" build-native/bin/db_benchmark "--rounds=$2" --benchmark_format=json \
    "--benchmark_filter=$3" "${database_flags[@]}" "${@:4}"
}

prepare_databases() {
  build build-native db_benchmark
  say "Writing the databases"
  build-native/bin/db_benchmark --prepare "${database_flags[@]}" "$keys"/* >/dev/null
}

measure_databases() {
  build build-native db_bench db_benchmark
  part machine.md describe_machine
  scenarios service 11 '^service_(cached|half|tenth|zipfian|direct_io|16k)'
  scenarios trees 11 '^service_(flushed|tombstones|merged|handed_over|writing)'
  scenarios hosts 9 '^(kvrocks|tikv|kafka_streams|flink)_'
  scenarios warm 15 '^(warm|files)/'
  scenarios caches 9 '^(cache_|threads/)'
  scenarios ablation 9 '^ablation/'
  # A system may drop an idle side's mapped pages while the others take their turns.
  scenarios mapped 9 '^(service_mmap|rivals)/' --directory=/dev/shm
  scenarios shapes 7 '^(blocks_16k|values_)'
  scenarios key_sets 7 '^keys_' "$keys"/*
  scenarios rules 11 '^rule_' "$keys"/*
  scenarios memtable 9 '^memtable_' "$keys"/*
  scenarios load 5 '^load'
  local compare=(bench/compare_db_bench.sh --binary build-native/bin/db_bench --keys 4000000 --rounds 3)
  part db_bench.md "${compare[@]}"
  part while_writing.md "${compare[@]}" --while-writing
  bench/reports/report.py $results
  rm -rf $prepared # The next run may write them differently.
}

measure_arrays() {
  build build-native index_benchmark
  part index.json build-native/bin/index_benchmark --rounds=5 --benchmark_format=json "$keys"/*
  bench/reports/report.py $results
}

configure build-native -DSHIFT_TABLE_ROCKSDB_CPU=native
require_packages python3
if [[ ! -f $keys/paths.txt ]]; then
  require_packages python3-numpy python3-netcdf4 apt-file
  say "Deriving the real key sets"
  as_root apt-file update >/dev/null
  bench/make_key_sets.py "$keys"
fi
mkdir -p $results
for step in "${steps[@]}"; do
  case $step in
    prepare) prepare_databases ;;
    database) measure_databases ;;
    array) measure_arrays ;;
  esac
done
say "Done, after $SECONDS s"
