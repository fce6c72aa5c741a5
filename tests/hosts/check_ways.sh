#!/usr/bin/env bash
# Checks that every way to open a database works with SHIFT_TABLE=full:
#
#   check_ways.sh STOCK_WAYS_HOST COMMAND...    each takes a directory as its last argument
set -Eeuo pipefail
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
trap 'echo "$0: line $LINENO failed for ${way:-the host}"' ERR
mkdir "$work"/{stock,full,unset,misspelt}
unset SHIFT_TABLE

"$1" "$work/stock" >"$work/expected"
(($(wc -l <"$work/expected") > 4000))
SHIFT_TABLE=full "${@:2}" "$work/full" | cmp - "$work/expected"
for way in plain checkpoint restored families families_in_c optimistic ttl; do
  log=$work/full/$way/LOG
  # RocksDB's own call of DB::Open reaches us only where the linker lets it.
  [[ $way =~ optimistic|ttl ]] && ! grep -q 'shift_table] Parts' "$log" && continue
  [[ $(grep -c 'shift_table] Parts: tables=on tree_reads=on memtable=on' "$log") == 1 ]]
  grep 'shift_table] Counters at close' "$log" | grep -w tree_handovers=0 | grep -Eqw 'tree_seeks=[0-9]{3,}'
done

# It makes no table factory, so that it is otherwise left alone.
"${@:2}" "$work/unset" | cmp - "$work/expected"
if grep -q 'shift_table[]:]' "$work"/unset/*/LOG; then exit 1; fi
SHIFT_TABLE=ful "${@:2}" "$work/misspelt" 2>"$work/errors" | cmp - "$work/expected"
[[ $(grep -c 'the plugin is off: SHIFT_TABLE=ful is neither' "$work/errors") == 1 ]]
