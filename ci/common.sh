# shellcheck shell=bash
# Sourced by the other scripts.
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
build=$root/build
# shellcheck disable=SC2034 # for the scripts that source this
snag=${SNAG:-$build/bin/snag}

build_packages=(
  g++ cmake ninja-build libboost-context-dev libboost-dev nlohmann-json3-dev libcli11-dev libfmt-dev libdw-dev
  relacy-dev libconcurrentqueue-dev libreaderwriterqueue-dev libatomic-queue-dev libgtest-dev libgmock-dev
  libbenchmark-dev libabsl-dev libtbb-dev libzydis-dev libck-dev libxenium-dev libcuckoo-dev zlib1g-dev
)

die() {
  echo "$0: $*" >&2
  exit 2
}

install_packages() {
  if ! command -v dpkg-query >/dev/null; then
    echo "This is not Debian, so make sure that you have the equivalents of: $*" >&2
    return
  fi
  local package missing=() as_root=()
  for package; do
    [[ $(dpkg-query -W -f '${db:Status-Status}\n' "$package" 2>/dev/null) =~ (^|$'\n')installed ]] || missing+=("$package")
  done
  ((${#missing[@]} > 0)) || return 0
  if ((EUID != 0)); then
    as_root=(sudo)
    if ! command -v sudo >/dev/null || ! { sudo -n true 2>/dev/null || { [[ -t 0 ]] && sudo -v; }; }; then
      die "these packages are missing; as root, run: apt-get install ${missing[*]}"
    fi
  fi
  "${as_root[@]}" apt-get update -qq || echo "apt-get update failed; trying the package lists at hand" >&2
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" ||
    die "could not install: ${missing[*]}"
}

# configure [CMAKE_FLAG...]. A build tree that exists keeps its settings. A new one has no tests, which need
# more packages, unless a flag asks for them.
configure() {
  local fresh=(-G Ninja -DSNAG_BUILD_TESTS=OFF)
  [[ ! -f $build/CMakeCache.txt ]] || fresh=()
  cmake -S "$root" -B "$build" "${fresh[@]}" --log-level=WARNING "$@"
}

# compile TARGET...
compile() {
  cmake --build "$build" --parallel "$(nproc)" --target "$@"
}

# Unless $SNAG names a program to use.
ensure_built() {
  [[ -z ${SNAG:-} ]] || return 0
  install_packages "${build_packages[@]}"
  [[ -f $build/CMakeCache.txt ]] || configure -DSNAG_BUILD_CATALOGUE=ON
  compile all
}

# One line for each verdict and failure in a report, with no times or paths.
failures_in() {
  jq -r '.results[] | "\(.target) \(.verdict)", (.failures[] | "  \(.kind) \(.place) \(.seed) \(.first_run) \(.count)")' "$1"
}
