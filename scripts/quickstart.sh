#!/usr/bin/env bash
# Sets everything up, and compares RocksDB's db_bench with the plugin and without.
# Arguments go to bench/compare_db_bench.sh.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

configure build
build build db_bench shift-table
say "Comparing"
bench/compare_db_bench.sh --keys 4000000 --rounds 3 "$@"
