#!/bin/bash
# Usage: names_test.sh SNAG SOURCE FLAG...
# Builds a fixture with $CC or $CXX, and holds each target's report to the comments below the target.
set -euo pipefail
snag=$1 source=$2
shift 2
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
"$snag" build "$source" -o "$scratch/suite" -- "$@"

target=main checked=0 failed=0
while IFS= read -r line; do
  if [[ $line =~ ^SNAG_[A-Z]+\(\"([a-z]+)\" ]]; then target=${BASH_REMATCH[1]}; fi
  [[ $line =~ //\ (shows|hides):\ (.*)$ ]] || continue
  wanted=${BASH_REMATCH[1]} text=${BASH_REMATCH[2]} report=$scratch/$target.txt
  if [[ ! -e $report ]]; then
    "$snag" run "$target" --suite "$scratch/suite" --seed 1 --jobs 1 --out "$scratch/out" >"$report" || true
  fi
  # The report quotes the source, comments included, and wraps its sentences.
  found=hides
  [[ $(sed -E 's,// (shows|hides).*,,' "$report" | tr '\n' ' ') != *"$text"* ]] || found=shows
  checked=$((checked + 1))
  if [[ $found != "$wanted" ]]; then
    cat "$report"
    echo "FAILED: the report of $target $found: $text"
    failed=1
  fi
done <"$source"
echo "$checked checks"
((checked > 0 && !failed))
