#!/usr/bin/env bash
# Runs RocksDB's db_bench with and without --shift_table, in turns, each on files of its own writing,
# and prints a table of ratios. Stock is timed with each of its three caches, and the fastest counts.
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

# bench NAME FLAG...: runs on the database of that name, with its output in NAME.log.
bench() {
  "$binary" --num="$keys" --key_size=16 --value_size=100 --cache_size=$((keys * 256 + (32 << 20))) \
    --db="$work/$1" "${@:2}" >"$work/$1.log" 2>&1 || { cat "$work/$1.log" >&2 && exit 1; }
}

# Stock code serves a file's first few reads.
took_fast_path() {
  grep -a '^shift_table counters:' "$work/copy.log" | tr ' ' '\n' |
    awk -F= '{ count[$1] = $2 } END { exit !(count["gets"] > 100 * count["stock_reads"]) }'
}

echo "db_bench: writing $keys keys" >&2
bench shift_table --shift_table --benchmarks=fillseq,compact --disable_wal &
bench stock --benchmarks=fillseq,compact --disable_wal
wait $!
sync

# Two scans and a pass of readrandom warm up, as a block gets its direct pointer at its first hit.
# Any writer is held to 2 MB/s, so that both sides face the same writes.
reads=$((keys < 200000 ? keys : 200000))
plan=readtocache,readtocache,readrandom,$(IFS=, && echo "${workloads[*]}")
declare -A flags=([shift_table]=--shift_table [lru]=--cache_type=lru_cache
  [hyper_clock]=--cache_type=auto_hyper_clock_cache [fixed]=--cache_type=fixed_hyper_clock_cache)
caches=(lru hyper_clock fixed)
for ((round = 1; round <= rounds; ++round)); do
  echo "db_bench: round $round of $rounds" >&2
  for side in shift_table "${caches[@]}"; do
    data=$work/stock
    [[ $side != shift_table ]] || data=$work/shift_table
    rm -rf "$work/copy" && mkdir "$work/copy"
    ln "$data"/*.sst "$work/copy" && cp "$data"/{CURRENT,MANIFEST*} "$work/copy"
    bench copy --use_existing_db --benchmarks="$plan" --reads="$reads" --seed="$round" \
      --benchmark_write_rate_limit=$((2 << 20)) "${flags[$side]}"
    if [[ $side == shift_table ]] && ! took_fast_path; then
      echo "the plugin did not take its fast path" >&2
      exit 1
    fi
    for workload in "${workloads[@]}"; do
      line=$(grep -a "^$workload *:" "$work/copy.log" | tail -n 1)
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
echo "| db_bench, $keys keys | Stock, LRU | Stock, HyperClock | Stock, fixed HyperClock | Shift-Table | Speed-up | Spread |"
echo "|---|---|---|---|---|---|---|"
for workload in "${workloads[@]}"; do
  times=$work/$workload
  fastest=$(for cache in "${caches[@]}"; do echo "$(median <"$times.$cache") $cache"; done |
    sort -g | awk 'NR == 1 { print $2 }')
  ratios=$(paste "$times.$fastest" "$times.shift_table" | awk '{ print $1 / $2 }' | sort -g)
  printf '| %s |' "$workload"
  for side in "${caches[@]}" shift_table; do printf ' %.2f µs |' "$(median <"$times.$side")"; done
  printf ' %.2f× | %.2f–%.2f |\n' "$(median <<<"$ratios")" "$(head -n 1 <<<"$ratios")" "$(tail -n 1 <<<"$ratios")"
done
