#!/usr/bin/env bash
# Runs the tests in a checking build. Further arguments go to ctest.
#
#   scripts/sanitize.sh address      ASan and UBSan on our code
#   scripts/sanitize.sh thread       TSan on our code and on RocksDB, for the concurrent tests
#   scripts/sanitize.sh assertions   against a RocksDB with its assertions on
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

kind=${1:-}
selection=()
case $kind in
  address) options=("-DSHIFT_TABLE_SANITIZE=address,undefined") ;;
  thread)
    options=(-DSHIFT_TABLE_SANITIZE=thread -DSHIFT_TABLE_ROCKSDB_FLAVOUR=tsan)
    selection=(-R 'ReadersAgainst|SetOptionsWhile|ParallelBuild')
    ;;
  assertions) options=(-DSHIFT_TABLE_ROCKSDB_FLAVOUR=assertions) selection=(--label-exclude long) ;;
  *) sed -n '2,6s/^# \?//p' "$0" >&2 && exit 2 ;;
esac
shift

configure "build-$kind" "${options[@]}" -DSHIFT_TABLE_BUILD_BENCHMARKS=OFF \
  "-DCMAKE_CXX_FLAGS_RELEASE=-O1 -g1 -DNDEBUG"
build "build-$kind"
ctest --test-dir "build-$kind" --output-on-failure --no-tests=error --parallel "$cores" \
  "${selection[@]}" "$@"
