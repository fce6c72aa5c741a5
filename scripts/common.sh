# What the other scripts share. They source it, and then run in the project's root.
# shellcheck shell=bash
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

readonly build_packages=(cmake g++ ninja-build pkg-config libabsl-dev libbenchmark-dev libgflags-dev
  libgmock-dev libgtest-dev liblz4-dev libsnappy-dev libzstd-dev zlib1g-dev dpkg-dev git)
cores=$(getconf _NPROCESSORS_ONLN)
readonly cores

say() { echo "==> $*" >&2; }

as_root() {
  if ((EUID == 0)); then "$@"; else sudo "$@"; fi
}

# Installs whichever of these Debian packages are missing. Elsewhere CMake names what is.
require_packages() {
  command -v dpkg-query >/dev/null || return 0
  local package missing=()
  for package in "$@"; do
    if [[ $(dpkg-query -W -f '${db:Status-Status}\n' "$package" 2>/dev/null | head -n 1) != installed ]]; then
      missing+=("$package")
    fi
  done
  ((${#missing[@]} > 0)) || return 0
  say "Installing missing packages: ${missing[*]}"
  if ((EUID != 0)) && ! command -v sudo >/dev/null; then
    say "That takes root. As root, run: apt-get install ${missing[*]}"
    exit 1
  fi
  as_root dpkg --configure -a # In case an earlier run was interrupted.
  as_root apt-get update -qq || say "Not every package list could be updated; going on"
  as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends \
    "${missing[@]}" >/dev/null
}

# configure DIRECTORY [CMAKE_OPTION...]: the first time, this builds RocksDB too.
configure() {
  local directory=$1 generator=()
  shift
  require_packages "${build_packages[@]}"
  say "Configuring $directory"
  # A directory that someone has configured keeps its generator.
  [[ -f $directory/CMakeCache.txt ]] || generator=(-G Ninja)
  cmake -S . -B "$directory" "${generator[@]}" -DSHIFT_TABLE_BUILD_TESTS=ON \
    -DSHIFT_TABLE_BUILD_BENCHMARKS=ON "$@" >/dev/null
}

# build DIRECTORY [TARGET...]
build() {
  local directory=$1
  shift
  say "Building ${*:-everything}"
  cmake --build "$directory" --parallel "$cores" ${1:+--target "$@"}
}
