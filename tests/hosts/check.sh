#!/usr/bin/env bash
# Checks each setting of SHIFT_TABLE on a host that has been given the plugin:
#
#   check.sh STOCK_HOST COMMAND...    each takes a database's directory as its last argument
set -Eeuo pipefail
stock=$1
shift
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
trap 'echo "$0: line $LINENO failed for ${host[*]}" && cat "$work/errors"' ERR
db=$work/db
host=("$@")
unset SHIFT_TABLE

"$stock" "$work/stock" >"$work/expected"
[[ $(wc -l <"$work/expected") == 2000 ]]

# Runs the host, which must keep its own table options and give stock's answers.
run() {
  "${host[@]}" "$db" >"$work/answers" 2>"$work/errors"
  cmp "$work/expected" "$work/answers"
  grep -q ' block_size: 1536' "$db/LOG"
}
# Stock code serves a file's first few reads.
is_on() {
  [[ ! -s $work/errors && $(grep -c 'shift_table] The plugin is on' "$db/LOG") == 1 ]] &&
    grep 'shift_table] Counters at close' "$db/LOG" | tail -n 1 | grep -Ew 'gets=[0-9]{3,}' |
    grep -Ew 'seeks=[0-9]{3,}' | grep -w files_with_model=1 | grep -Eqw 'stock_reads=[0-9]{1,2}'
}
is_off() { ! grep -q 'shift_table[]:]' "$db/LOG"; }

run
is_on

# On the files, and with the OPTIONS file, that the plugin has just written.
SHIFT_TABLE=off run
is_off
[[ ! -s $work/errors ]]

rm -r "$db"
HOST_OPTIMIZES=1 run
is_on

rm -r "$db"
SHIFT_TABLE='max_index_bytes=1G; block_tables=false' run
is_on
grep -q 'shift_table: .*max_index_bytes=1073741824' "$db/LOG"
grep -q 'shift_table: .*block_tables=false' "$db/LOG"

has_parts() {
  [[ $(grep -c "shift_table] Parts: tables=on tree_reads=$1 memtable=$2" "$db/LOG") == 1 ]]
  local counters
  counters=$(grep 'shift_table] Counters at close' "$db/LOG" | tail -n 1)
  if [[ $1 == on ]]; then
    [[ $counters == *' tree_gets=1000 '* && $counters == *' tree_seeks=1000'* ]]
  else
    [[ $counters == *' tree_gets=0 '* ]]
  fi
}
for case in 'on on:full' 'on off:full; memtable=false' 'off on:memtable=true' 'on on:full;block_tables=false'; do
  rm -r "$db"
  SHIFT_TABLE=${case#*:} run
  is_on
  read -r tree_reads memtable <<<"${case%:*}"
  has_parts "$tree_reads" "$memtable"
done
grep -q 'shift_table: .*block_tables=false' "$db/LOG"

for bad in 'fuller:SHIFT_TABLE=fuller is neither' 'full;memtable=maybe:memtable cannot be maybe' \
  'of:SHIFT_TABLE=of is neither' 'block_size=1:no option is named block_size' \
  'block_tables=maybe:parsing block_tables' 'pinned_share=7:pinned_share is 7' \
  'pinned_share=0,5:pinned_share cannot be 0,5' 'max_index_bytes=1.5G:max_index_bytes cannot be 1.5G'; do
  SHIFT_TABLE=${bad%%:*} run
  is_off
  [[ $(wc -l <"$work/errors") == 1 ]]
  grep -qF "${bad#*:}" "$work/errors"
done
