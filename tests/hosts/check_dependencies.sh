#!/usr/bin/env bash
# Checks that a shared library needs only the C and C++ runtimes, and any that are named:
#
#   check_dependencies.sh LIBRARY [NAME...]    as in: check_dependencies.sh plugin.so rocksdb
set -euo pipefail
needed=$(readelf --dynamic "$1" | sed -n 's/.*(NEEDED).*\[\(.*\)\]/\1/p')
grep -q '^libc\.so' <<<"$needed"
allowed=$(printf '%s|' "${@:2}")
if grep -Ev "^(ld-linux|lib(${allowed#|}c|m|dl|pthread|gcc_s|stdc\+\+)\.so)" <<<"$needed"; then
  echo "$1 should not need those" >&2
  exit 1
fi
