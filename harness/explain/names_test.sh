#!/bin/bash
# Usage: names_test.sh SNAG SOURCE FLAG...
# Builds a fixture with $CC or $CXX. Each target's report must fit a screen, and obey the comments below the target:
#   // shows: TEXT       the terminal has it
#   // hides: TEXT       it does not
#   // in full: TEXT     --trace full has it, and so does the failure's page
#   // everywhere: TEXT  the terminal, index.html, junit.xml and summary.md all have it
set -euo pipefail
snag=$1 source=$2
shift 2
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
"$snag" build "$source" -o "$scratch/suite" -- "$@"

keys='shows|hides|in full|everywhere'
target=main checked=0 failed=0

complain() {
  cat "$scratch/$target.txt"
  echo "FAILED: $target: $1"
  failed=1
}

# A report quotes the source, comments included, and wraps its sentences.
has() { [[ $(sed -E "s,// ($keys).*,," "$1" | tr '\n' ' ') == *"$2"* ]]; }

while IFS= read -r line; do
  if [[ $line =~ ^SNAG_[A-Z_]+\(\"([a-z]+)\" ]]; then target=${BASH_REMATCH[1]}; fi
  [[ $line =~ //\ ($keys):\ (.*)$ ]] || continue
  key=${BASH_REMATCH[1]} text=${BASH_REMATCH[2]} out=$scratch/$target
  if [[ ! -e $out.txt ]]; then
    "$snag" run "$target" --suite "$scratch/suite" --seed 1 --jobs 1 --out "$out" >"$out.txt" || true
    (($(wc -l <"$out.txt") <= 70)) || complain "it takes more than 70 lines"
  fi
  checked=$((checked + 1))
  files=("$out.txt")
  if [[ $key == everywhere ]]; then files+=("$out"/{index.html,junit.xml,summary.md}); fi
  if [[ $key == "in full" ]]; then
    "$snag" replay "$out"/failures/*.repro.json --trace full >"$out.full" || true
    files=("$out.full" "$out"/failures/*.html)
  fi
  for file in "${files[@]}"; do
    if has "$file" "$text"; then
      [[ $key != hides ]] || complain "it shows: $text"
    else
      [[ $key == hides ]] || complain "${file##*/} lacks: $text"
    fi
  done
done <"$source"
echo "$checked checks"
((checked > 0 && !failed))
