#!/usr/bin/env bash
# Merges shards/ into night/, sets it against last-night/, writes the reports to public/, and makes night/ the next
# last-night/. The night's exit status goes into public/exit-status, so that a bad night is still published.
#   GPUS  every GPU that must have sent results, separated by spaces
set -euf -o pipefail
: "${GPUS:?}"
frameproof=(node "$(dirname "$0")/../bin/frameproof.js")

required=()
for gpu in $GPUS; do required+=(--require "$gpu*"); done
if [ -f frameproof.yaml ]; then required+=(--config frameproof.yaml); fi
mapfile -d '' shards < <(find shards -mindepth 2 -maxdepth 2 -name run.json -printf '%h\0' | sort -z)
if [ ${#shards[@]} -eq 0 ]; then
  echo 'no shard sent any results' >&2
  exit 2
fi

rm -rf night public
mkdir public
status=0
"${frameproof[@]}" merge "${shards[@]}" "${required[@]}" --out night 2>&1 | tee public/merge.txt || status=$?
echo "$status" >public/exit-status
[ -f night/results.jsonl ]

previous=()
if [ -f last-night/run.json ]; then
  "${frameproof[@]}" diff last-night night | tee public/diff.txt || true
  # An unreadable last night, of which diff has complained, must not hold up every night to come.
  if [ -s public/diff.txt ]; then previous=(--previous last-night); fi
fi

"${frameproof[@]}" report night --format validation --out public/index.html "${previous[@]}"
"${frameproof[@]}" report night --format markdown --out public/summary.md "${previous[@]}"
"${frameproof[@]}" report night --format junit --out public/junit.xml
if "${frameproof[@]}" report night --format allure --out night/allure-report "${previous[@]}"; then
  cp -r night/allure-report public/allure
fi

rm -rf last-night
cp -r night last-night
