#!/usr/bin/env bash
# Checks the format of all sources, and lints them. With --fix it formats them first.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

require_packages clang-format clang-tidy shellcheck mypy pyflakes3
sources() { git ls-files --cached --others --exclude-standard -- "$@"; }
mapfile -t cpp < <(sources '*.cc' '*.h' '*.c')
mapfile -t python < <(sources '*.py')

[[ ${1:-} == --fix ]] && clang-format -i "${cpp[@]}"
say "clang-format"
clang-format --dry-run --Werror "${cpp[@]}"
say "shellcheck"
sources '*.sh' .ci/run | xargs shellcheck
say "pyflakes and mypy"
pyflakes3 "${python[@]}"
mypy --strict --ignore-missing-imports --cache-dir=/dev/null "${python[@]}"

say "snippets in the docs"
awk '/^```c(pp)?$/ { inside = 1; next } /^```/ { inside = 0 } inside && NF { $1 = $1; print }' README.md docs/*.md |
  while IFS= read -r line; do
    grep -qF -- "$line" examples/*.c* || { echo "not in examples/, so not compiled: $line" && exit 1; }
  done

# clang-tidy needs each file's own command, which a unity build does not have.
configure build-lint -DSHIFT_TABLE_UNITY_BUILD=OFF
say "clang-tidy"
sources '*.cc' '*.c' | xargs -P "$cores" -n 1 clang-tidy -p build-lint --quiet 2> >(grep -v ' generated\.$' >&2)
