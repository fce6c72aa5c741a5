#!/usr/bin/env bash
# Runs RocksDB's db_bench with and without --shift_table, in turns on the same files, and prints a
# table of ratios. Stock is timed with both of its caches, and the faster one counts.
#
#   bench/compare_db_bench.sh [--keys N] [--rounds N] [--binary PATH] [--while-writing]
set -euo pipefail
export LC_ALL=C

keys=10000000
rounds=5
binary=$(dirname "$0")/../build/bin/db_bench
workloads=(readrandom seekrandom)
while (($# > 0)); do
  case $1 in
    --keys) keys=${2:?} && shift ;;
    --rounds) rounds=${2:?} && shift ;;
    --binary) binary=${2:?} && shift ;;
    --while-writing) workloads=(readwhilewriting) ;;
    *) sed -n '2,5s/^# \?//p' "$0" >&2 && exit 2 ;;
  esac
  shift
done
if [[ ! $keys =~ ^[1-9][0-9]*$ || ! $rounds =~ ^[1-9][0-9]*$ ]]; then
  echo "--keys and --rounds take a number above 0" >&2
  exit 2
fi

work=$(mktemp -d "${TMPDIR:-/tmp}/shift-table-db-bench-XXXXXX")
trap 'rm -rf "$work"' EXIT

bench() {
  "$binary" --num="$keys" --key_size=16 --value_size=100 --cache_size=$((keys * 256 + (32 << 20))) \
    "$@" >"$work/output" 2>&1 || { cat "$work/output" >&2 && exit 1; }
}

echo "db_bench: writing $keys keys" >&2
bench --db="$work/data" --shift_table --benchmarks=fillseq,compact --disable_wal
sync

# A scan and a pass of readrandom warm up. Any writer is held to 2 MB/s, so that
# both sides face the same writes.
reads=$((keys < 300000 ? keys : 300000))
plan=readtocache,readrandom,$(IFS=, && echo "${workloads[*]}")
declare -A flags=([shift_table]=--shift_table [lru]=--cache_type=lru_cache
  [hyper_clock]=--cache_type=auto_hyper_clock_cache)
for ((round = 1; round <= rounds; ++round)); do
  echo "db_bench: round $round of $rounds" >&2
  for side in shift_table lru hyper_clock; do
    rm -rf "$work/copy" && mkdir "$work/copy"
    ln "$work"/data/*.sst "$work/copy" && cp "$work"/data/{CURRENT,MANIFEST*} "$work/copy"
    bench --db="$work/copy" --use_existing_db --benchmarks="$plan" --reads="$reads" --seed="$round" \
      --benchmark_write_rate_limit=$((2 << 20)) "${flags[$side]}"
    if [[ $side == shift_table ]] && ! grep -q ' gets=[1-9].* stock_reads=0' "$work/output"; then
      echo "the plugin did not take its fast path" >&2
      exit 1
    fi
    for workload in "${workloads[@]}"; do
      line=$(grep -a "^$workload *:" "$work/output" | tail -n 1)
      if [[ $line != *"($reads of $reads found)"* ]]; then
        echo "$side did not find every key: $line" >&2
        exit 1
      fi
      echo "$line" | awk '{ print $3 }' >>"$work/$workload.$side"
    done
  done
done

median() { sort -g | awk '{ v[NR] = $1 } END { print (v[int((NR + 1) / 2)] + v[int(NR / 2) + 1]) / 2 }'; }

echo
echo "| db_bench, $keys keys | Stock, LRU | Stock, HyperClock | Shift-Table | Speed-up | Spread |"
echo "|---|---|---|---|---|---|"
for workload in "${workloads[@]}"; do
  times=$work/$workload
  lru=$(median <"$times.lru")
  hyper_clock=$(median <"$times.hyper_clock")
  faster=$(awk "BEGIN { print ($lru < $hyper_clock) ? \"lru\" : \"hyper_clock\" }")
  ratios=$(paste "$times.$faster" "$times.shift_table" | awk '{ print $1 / $2 }' | sort -g)
  printf '| %s | %.2f µs | %.2f µs | %.2f µs | %.2f× | %.2f–%.2f |\n' "$workload" "$lru" "$hyper_clock" \
    "$(median <"$times.shift_table")" "$(median <<<"$ratios")" "$(head -n 1 <<<"$ratios")" "$(tail -n 1 <<<"$ratios")"
done
