#!/usr/bin/env bash
# Runs RocksDB's db_stress with the plugin, across random mixes of options. Each database is killed
# with SIGKILL twice, and each start checks what it recovers against db_stress's expected state.
#
#   scripts/stress.sh [--seconds N] [--seed N] [--binary PATH]
set -euo pipefail

seconds=1800
seed=$$
binary=$(dirname "$0")/../build/bin/db_stress
while (($# > 0)); do
  case $1 in
    --seconds) seconds=${2:?} ;;
    --seed) seed=${2:?} ;;
    --binary) binary=${2:?} ;;
    *) sed -n '2,5s/^# \?//p' "$0" >&2 && exit 2 ;;
  esac
  shift 2
done
RANDOM=$seed
work=$(mktemp -d "${TMPDIR:-/tmp}/shift-table-stress-XXXXXX")
trap 'kill -9 $(jobs -p) 2>/dev/null || true' EXIT

# pick FLAG VALUE...: adds the flag with one of the values.
pick() {
  local choice=$((RANDOM % ($# - 1) + 2))
  flags+=("--$1=${!choice}")
}

# These must stay the same for as long as a database lives.
choose_data() {
  flags=(--db="$work/db" --expected_values_dir="$work/expected" --max_key=100000 --threads=3
    --column_families=1 --clear_column_family_one_in=0 --reopen=0
    --read_fault_one_in=0 --metadata_read_fault_one_in=0 --metadata_write_fault_one_in=0
    --progress_reports=0 --verify_checksum --write_buffer_size=1048576
    --target_file_size_base=524288 --max_bytes_for_level_base=2097152 --max_key_len=3
    "--key_len_percent_dist=1,30,69" --nooverwritepercent=1 --readpercent=40 --prefixpercent=5
    --iterpercent=20 --writepercent=30 --delpercent=4 --delrangepercent=1
    --acquire_snapshot_one_in=1000 --snapshot_hold_ops=3000 --flush_one_in=3000
    --compact_range_one_in=30000 --verify_checksum_one_in=30000 --approximate_size_one_in=500
    --verify_iterator_with_expected_state_one_in=5 --key_may_exist_one_in=100)
  # Newer versions start these by default, and then refuse a WAL and fail ingestion.
  flags+=(--undefok=remote_compaction_worker_threads --remote_compaction_worker_threads=0)
  pick prefix_size 7 8
  pick value_size_mult 4 16 33
  pick compaction_style 0 0 1
  case $((RANDOM % 7)) in
    0) flags+=(--use_merge) ;;
    1) flags+=(--use_put_entity_one_in=5 --use_get_entity --use_multi_get_entity) ;;
    2) flags+=(--user_timestamp_size=8) ;;
    3) flags+=(--enable_blob_files --min_blob_size=64 --enable_blob_garbage_collection) ;;
    4) flags+=(--ingest_external_file_one_in=2000 --checkpoint_one_in=20000 --backup_one_in=40000) ;;
    5) flags+=(--use_txn --delrangepercent=0 --delpercent=5) ;;
    *) flags+=(--set_options_one_in=5000) ;;
  esac
  data_flags=("${flags[@]}")
}

choose_options() {
  flags=("${data_flags[@]}" --seed=$((RANDOM + 1)) --shift_table)
  pick shift_table_options '' '' '' '' pinned_share=0 block_tables=0 max_index_bytes=200000 \
    tree_reads=false memtable=false
  local bits=(0 8 24 24)
  [[ ${flags[-1]} == *= ]] || flags[-1]+=';'
  flags[-1]+="range_filter_bits_per_key=${bits[RANDOM % 4]}"
  pick block_size 512 4096 4096 16384
  pick compression_type none none snappy lz4 zstd
  pick compression_max_dict_bytes 0 0 4096
  pick compression_parallel_threads 1 1 1 2
  pick cache_type lru_cache auto_hyper_clock_cache fixed_hyper_clock_cache
  pick cache_size 524288 4194304 67108864
  pick cache_index_and_filter_blocks 0 0 1
  pick index_type 0 0 0 0 2 2 3
  pick data_block_index_type 0 1
  pick index_block_restart_interval 1 8
  pick format_version 3 5 6
  pick bloom_bits 0 10
  pick mmap_read 0 0 1
  # db_stress sleeps whenever a file is opened, which would be for nearly every blob.
  [[ ${flags[*]} == *enable_blob_files* ]] || pick open_files -1 -1 30
  pick use_multiget 0 1
  pick readahead_size 0 0 16384
  pick auto_readahead_size 0 1
  pick adaptive_readahead 0 1
  pick fill_cache 1 1 1 0
  pick subcompactions 1 2
  pick uncache_aggressiveness 0 100
  pick paranoid_memory_checks 0 0 1
  case $((RANDOM % 4)) in
    0) flags+=(--allow_concurrent_memtable_write=0) ;;
    1) flags+=(--allow_concurrent_memtable_write=1 --enable_pipelined_write=1) ;;
    *) flags+=(--allow_concurrent_memtable_write=1) ;;
  esac
  # With pipelined writes, RocksDB deletes a log that a prepared transaction still needs.
  [[ ${flags[*]} != *use_txn* ]] || flags+=(--enable_pipelined_write=0)
  # RocksDB's own skip lists mistake each other's hints.
  [[ ${flags[*]} == *memtable=false* ]] || pick memtable_insert_hint_per_batch 0 1
}

fail() {
  tail -n 30 "$work/output" >&2
  echo "FAILED with seed $seed; the database is in $work. The last command was:" >&2
  echo "$binary ${flags[*]}" >&2
  exit 1
}

has_failed() { grep -aiqE 'verification fail|error|corruption|diverged' <(grep -avE '^[A-Za-z][^:]{22,}: ' "$work/output"); }

# Kills it a few seconds after it has verified the database and started its operations.
run_and_kill() {
  : >"$work/output"
  stdbuf -oL "$binary" "${flags[@]}" --ops_per_thread=1000000000 >"$work/output" 2>&1 &
  local process=$! status=0
  while kill -0 $process 2>/dev/null && ! grep -aq 'Starting database operations' "$work/output"; do
    sleep 0.2
  done
  sleep $((2 + RANDOM % 5))
  kill -9 $process 2>/dev/null || true
  wait $process 2>/dev/null || status=$?
  if ((status != 128 + 9)) || has_failed; then fail; fi
}

databases=0
while ((databases == 0 || SECONDS < seconds)); do
  rm -rf "$work/db" "$work/expected" && mkdir "$work/expected"
  choose_data
  for _ in 1 2; do
    choose_options
    flags+=(--destroy_db_initially=0)
    run_and_kill
  done
  choose_options
  flags+=(--destroy_db_initially=0 --ops_per_thread=15000 --reopen=2)
  "$binary" "${flags[@]}" >"$work/output" 2>&1 || fail
  grep -aq 'Verification successful' "$work/output" || fail
  grep -a '^shift_table counters:' "$work/output" | tr ' ' '\n' | grep '=' >>"$work/counters"
  echo "$((++databases)) databases passed in $SECONDS seconds"
done

later_version=$(grep -acE '^RocksDB version *: (9\.11|1[0-9]\.)' "$work/output" || true)
# A process that is killed prints no counters, so these are of the last run of each database.
awk -F= '{ total[$1] += $2 } END { for (name in total) print name, total[name] }' "$work/counters" |
  sort | tee "$work/output"
grep -q '^gets [1-9]' "$work/output" || fail
((later_version)) || grep -q '^tree_seeks [1-9]' "$work/output" || fail
grep -q '^files_damaged_model 0' "$work/output" || fail
grep -q '^files_damaged_range_filter 0' "$work/output" || fail
rm -rf "$work"
