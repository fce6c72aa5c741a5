#!/usr/bin/env bash
# Checks the format of all sources, and lints them. With --fix it formats them first.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

require_packages clang-format clang-tidy shellcheck mypy
command -v npm >/dev/null || require_packages nodejs npm
sources() { git ls-files --cached --others --exclude-standard -- "$@"; }
mapfile -t cpp < <(sources '*.cc' '*.h' '*.c')
mapfile -t python < <(sources '*.py')

[[ ${1:-} == --fix ]] && clang-format -i "${cpp[@]}"
say "clang-format"
clang-format --dry-run --Werror "${cpp[@]}"
say "includes"
scripts/check_includes.py "${cpp[@]}"
say "shellcheck"
sources '*.sh' .ci/run | xargs shellcheck
say "ruff and mypy"
npm install --silent --prefix build-lint/ruff @astral-sh/ruff-wasm-nodejs@0.17.4
NODE_PATH=build-lint/ruff/node_modules node scripts/ruff.js "${1:---check}" "${python[@]}"
# numpy, which one script needs, may or may not be installed.
mypy --strict --ignore-missing-imports --allow-any-generics --no-warn-return-any --cache-dir=/dev/null "${python[@]}"

say "snippets in the docs"
awk '/^```c(pp)?$/ { inside = 1; next } /^```/ { inside = 0 } inside && NF { $1 = $1; print }' README.md docs/*.md |
  while IFS= read -r line; do
    grep -qF -- "$line" examples/*.c* || { echo "not in examples/, so not compiled: $line" && exit 1; }
  done

# clang-tidy needs a command for each file, with the language standard spelled out.
require_packages libbz2-dev
command -v javac >/dev/null || require_packages default-jdk-headless
configure build-lint -DSHIFT_TABLE_WITH_JAVA=ON -DSHIFT_TABLE_UNITY_BUILD=OFF -DCMAKE_CXX_STANDARD=17 -DCMAKE_CXX_EXTENSIONS=OFF
say "clang-tidy"
sources '*.cc' '*.c' | xargs -P "$cores" -n 1 clang-tidy -p build-lint --quiet 2> >(grep -v ' generated\.$' >&2)
