#!/bin/bash
# twins_test.sh SNAG SUITE ENGINE: each "catch/" target fails as it expects, each "pass/" passes, and each
# "mistake: TEXT" is refused with that text.
set -euo pipefail
run=("$1" run --suite "$2" --engine "$3" --seed 1 --jobs 1)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

die() { cat output.txt && echo "$1" >&2 && exit 1; }

"${run[@]}" 'catch/*' --runs 100000 --no-shrink >output.txt 2>&1 || die "a bug was missed"
jq -e '.results | length >= 5 and all(.verdict == "fail" and .failures[0].kind == .expected_kinds[0])' \
  snag-out/report.json >/dev/null || die "a bug showed as another kind"

# On a busy machine real threads may never overlap, which is `unknown`, and no fault of the object's.
runs=$([[ $3 == sim ]] && echo 3000 || echo 300)
"${run[@]}" 'pass/*' --runs "$runs" >output.txt 2>&1 || [[ $? == 3 && $3 == native ]] || die "a correct object failed"
jq -e --argjson runs "$runs" '.results | length >= 5 and all(.runs == $runs and .failures == [])' \
  snag-out/report.json >/dev/null || die "a correct object was not tested"

"$1" list --suite "$2" 2>/dev/null | sed -n 's/^mistake: //p' | while read -r text; do
  status=0
  "${run[@]}" "mistake: $text" --runs 10 >output.txt 2>&1 || status=$?
  # The text is also the target's name, so it must appear a second time.
  [[ $status == 2 && $(tr -s ' \n' ' ' <output.txt) == *"$text"*"$text"* ]] || die "exit $status for: $text"
done
