#!/usr/bin/env bash
# Sets everything up, and runs the tests. Arguments go to ctest, as in: scripts/test.sh -R Slots
# With --long first it runs the others instead: packaging, more seeds, and the memtable's model.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

selection=(--label-exclude long)
if [[ ${1:-} == --long ]]; then
  shift
  selection=(--label-regex long)
  require_packages spin
fi
# A newer compiler's new warning should not stop a user, so only CI makes warnings errors.
configure build ${CI:+-DSHIFT_TABLE_WERROR=ON}
build build
say "Testing"
ctest --test-dir build --output-on-failure --no-tests=error --parallel "$cores" "${selection[@]}" "$@"
