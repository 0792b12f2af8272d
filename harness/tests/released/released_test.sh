#!/bin/bash
# released_test.sh SNAG: what release 5518ce3 wrote, in files/, still opens, and its API still builds and runs.
set -euo pipefail
snag=$1
here=$(cd "$(dirname "$0")" && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cp -r "$here/files/." "$here/api.cpp" "$scratch"
cd "$scratch"

# expect STATUS TEXT ARGUMENT...
expect() {
  local status=0
  "$snag" "${@:3}" >output.txt 2>&1 || status=$?
  [[ $status == "$1" ]] && grep -qzE -- "$2" output.txt && return
  cat output.txt
  echo "wanted exit $1 and '$2', and got exit $status: snag ${*:3}" >&2
  exit 1
}
# Every field of the first file is in the second, with the same value, but for paths that must move.
holds_all_of() {
  jq -en --slurpfile old "$1" --slurpfile new "$2" '[$old[0] | paths(type != "object" and type != "array") as $path
    | select($path[-1] | IN("repro", "history", "page", "replay") | not)
    | getpath($path) == ($new[0] | getpath($path))] | length > 40 and all' >/dev/null
}

"$snag" build api.cpp -o suite --engine native -- -O1 -Wall -Wextra -Werror
expect 1 '12 as expected, 1 unexpected' run --suite suite --seed 1 --runs 2000 '*' leak

expect 1 'fail' check history.jsonl
expect 1 'searched afresh:[ =>[:space:]]*add\(' replay regressions/lost-update.repro.json --suite suite
expect 1 'lost-update.repro.json' run queue --suite suite --runs 100 lost-update --regressions regressions
expect 1 '"known": true' run lost-update --suite suite --seed 2 --baseline report.json --json

expect 1 '2 as expected, 1 unexpected' merge shard-0 shard-1 --out merged
holds_all_of report.json merged/report.json

# The file's figures are from another machine, so either verdict on speed will do, but it must be compared.
"$snag" bench ticket --suite suite --threads 1 --time 1s --runs 100 --baseline bench.json >output.txt 2>&1 || [[ $? == 1 ]]
grep -qi 'baseline' output.txt
