#!/bin/bash
# ci/layers takes an include that follows the order, and names one that goes against it.
set -euo pipefail
layers=$(dirname "$0")/../../ci/layers
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# verdict LAYER HEADER
verdict() {
  rm -rf "${scratch:?}"/*
  mkdir "$scratch/$1"
  echo "#include \"$2\"" >"$scratch/$1/file.cpp"
  "$layers" --includes "$scratch" 2>&1 && echo accepted
}

[[ $(verdict explore harness/sim/machine.hpp) == accepted ]]
[[ $(verdict sim harness/explore/plan.hpp) == 'harness/sim/file.cpp:1: sim/ may not use explore/' ]]
[[ $(verdict driver harness/sim/machine.hpp) == *'may not use sim/' ]]
[[ $(verdict present harness/platform/files.hpp) == *'may not use platform/' ]]
[[ $(verdict sim ../explore/plan.hpp) == *'from the top of the repository' ]]
[[ $(verdict misc harness/core/text.hpp) == *'is not a layer' ]]
