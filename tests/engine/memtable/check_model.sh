#!/usr/bin/env bash
# Checks tree_node.pml with spin: that it holds, and that it fails without any one of its steps.
set -euo pipefail

model=$(cd "$(dirname "$0")" && pwd)/tree_node.pml
directory=$(mktemp -d)
trap 'rm -rf "$directory"' EXIT
cd "$directory"

# Leaves the verifier's report in ./report. Arguments go to spin.
verify() {
  spin "$@" -a "$model" >/dev/null
  "${CC:-cc}" -w -DSAFETY -DNOFAIR -o pan pan.c
  ./pan -n -w22 >report || true
}

fail() {
  cat report >&2
  echo "$1" >&2
  exit 1
}

verify
grep -q 'errors: 0$' report || fail "the protocol is broken"
if grep -qiE 'not completed|too small|out of memory' report; then
  fail "the search was cut short"
fi
echo "holds in $(awk '/states, stored/ { print $1 }' report) states"

grep -oE 'WITHOUT_[A-Z_]+' "$model" | sort -u | while read -r step; do
  verify "-D$step"
  grep -q 'assertion violated' report || fail "the check passes $step"
  echo "fails $step"
done
