#!/bin/bash
# misuses_test.sh SNAG COMPILER...: each misuse in misuses.txt is one error from the compiler, and one line from snag.
set -euo pipefail
snag=$1
here=$(cd "$(dirname "$0")" && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
cp "$here/misuses.txt" misuses.cpp
grep -n '  // ' misuses.cpp | sed 's|:.*  // | |' >wanted.txt
count=$(wc -l <wanted.txt)
printf '%s\n' '#include <snag/snag.hpp>' \
  'struct Box {}; SNAG_OBJECT("typo", Box, t) { t.op("lock", [](auto& box) { box.lokc(); }); }' >typo.cpp

die() { cat output.txt && echo "$compiler: $1" >&2 && exit 1; }

for compiler in "${@:2}"; do
  flags=(-std=c++17 -Wall -Wextra)
  [[ $("$compiler" --version) == *clang* ]] && flags+=(-ferror-limit=0)
  "$compiler" "${flags[@]}" -fsyntax-only -I"$here/../../include" misuses.cpp >output.txt 2>&1 && die "it compiled"
  [[ $(grep -cE ' (error|warning): ' output.txt) == "$count" ]] || die "there are not exactly $count errors"

  CXX=$compiler "$snag" build misuses.cpp -o suite -- "${flags[@]}" >output.txt 2>&1 && die "it built"
  [[ $(wc -l <output.txt) == $((count + 1)) ]] || die "there is not one line for each misuse"
  while read -r line text; do
    grep "^misuses.cpp:$line:" output.txt | grep -qF "$text" || die "line $line does not say: $text"
  done <wanted.txt

  CXX=$compiler "$snag" build typo.cpp -o suite >output.txt 2>&1 && die "the typo built"
  grep -q '^typo.cpp:2:.*error: .*lokc' output.txt || die "the typo is not named"
  ! grep -qE 'snag/detail|type_traits' output.txt || die "the typo is shown with snag's templates"
done
