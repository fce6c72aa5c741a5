#!/usr/bin/env bash
# Runs each libFuzzer target: scripts/fuzz.sh [SECONDS], 600 by default.
# A finding is written into tests/fuzz/*_inputs, where the tests replay it.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

require_packages clang libclang-rt-dev
# RocksDB and our code share no inline state that depends on the compiler, so the build that the
# default compiler has cached serves here too.
rocksdb=$(third_party/rocksdb.sh)
CC=clang CXX=clang++ configure build-fuzz -DSHIFT_TABLE_SANITIZE=fuzzer-no-link,address,undefined \
  -DSHIFT_TABLE_BUILD_BENCHMARKS=OFF "-DCMAKE_CXX_FLAGS_RELEASE=-O1 -g1 -DNDEBUG" \
  "-DSHIFT_TABLE_ROCKSDB_SOURCE_DIR=$(third_party/rocksdb.sh --source)" \
  "-DSHIFT_TABLE_ROCKSDB_BUILD_DIR=$rocksdb"
build build-fuzz model_fuzzer block_fuzzer range_filter_fuzzer
for name in model block range_filter; do
  say "Fuzzing the $name decoder"
  mkdir -p "build-fuzz/${name}_corpus"
  "build-fuzz/bin/${name}_fuzzer" -max_total_time="${1:-600}" -max_len=2048 -timeout=10 \
    -malloc_limit_mb=64 -verbosity=0 -print_final_stats=1 \
    -artifact_prefix="tests/fuzz/${name}_inputs/" "build-fuzz/${name}_corpus" "tests/fuzz/${name}_inputs"
done
