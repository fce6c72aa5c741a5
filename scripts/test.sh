#!/usr/bin/env bash
# Sets everything up, and runs the tests. Arguments go to ctest, as in: scripts/test.sh -R Slots
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

# A newer compiler's new warning should not stop a user, so only CI makes warnings errors.
configure build ${CI:+-DSHIFT_TABLE_WERROR=ON}
build build
say "Testing"
ctest --test-dir build --output-on-failure --no-tests=error --parallel "$cores" "$@"
