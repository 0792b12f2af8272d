#!/bin/bash
# examples_test.sh SNAG: follows the tutorial, and builds and runs every C++ block of the API page.
set -euo pipefail
snag=$1
here=$(cd "$(dirname "$0")" && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

blocks() { awk '/^```/ { inside = ($0 == "```cpp"); next } inside' "$1"; }
expect_exit() {
  local status=0
  "${@:2}" >output.txt 2>&1 || status=$?
  [[ $status == "$1" ]] && return
  cat output.txt
  echo "exit $status, not $1: ${*:2}" >&2
  exit 1
}

diff <(blocks "$here/../../README.md") "$here/queue_test.cpp"
diff <(blocks "$here/../tutorial.md") <(cat "$here/my_queue.hpp" "$here/queue_test.cpp")

cp "$here/my_queue.hpp" "$here/queue_test.cpp" .
expect_exit 1 "$snag" run queue_test.cpp --seed 1
grep -q 'not-linearizable' output.txt
grep -q 'empty_.store(true' output.txt
cp snag-out/failures/*.repro.json lost-item.json
expect_exit 1 "$snag" replay snag-out/failures/*.repro.json

sed -i '/lock.unlock();/d' my_queue.hpp
expect_exit 0 "$snag" build queue_test.cpp -o fixed
expect_exit 0 "$snag" replay lost-item.json --suite fixed
expect_exit 0 "$snag" run --suite fixed --seed 1 --runs 20000
expect_exit 0 "$snag" run --suite fixed --strategy exhaustive --operations 2
grep -q complete output.txt

blocks "$here/../api.md" >api.cpp
expect_exit 0 "$snag" run api.cpp --seed 1 --runs 3000 -- -O1 -Wall -Wextra -Werror
