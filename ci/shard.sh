#!/usr/bin/env bash
# Runs one shard on one GPU, into shards/. Run it in the folder that has frameproof.yaml and baseline/.
#   GPU      the start of the ids of the targets to run
#   SHARD    I/N
#   SUITES   the suites to run, separated by spaces; the default ones if VECTORS is empty too
#   VECTORS  further suites to run, which are first downloaded into resources/
#   OPTIONS  further options of `frameproof run`, such as --strict
set -euf -o pipefail
: "${GPU:?}" "${SHARD:?}" "${SUITES=}" "${VECTORS=}" "${OPTIONS=}"
frameproof=(node "$(dirname "$0")/../bin/frameproof.js")
read -ra vectors <<<"$VECTORS"

read -ra options <<<"$OPTIONS"
for suite in $SUITES $VECTORS; do options+=(--suite "$suite"); done
if [ -d baseline ]; then
  options+=(--baseline baseline)
else
  echo 'There is no baseline/ here. Without a baseline, a lost codec does not fail the night.' >&2
fi
if [ ${#vectors[@]} -gt 0 ]; then
  "${frameproof[@]}" vectors fetch "${vectors[@]}" --resources resources
  options+=(--resources resources)
fi

exec "${frameproof[@]}" run --target "$GPU*" --shard "$SHARD" --out "shards/$GPU-${SHARD/\//-of-}" --no-report "${options[@]}"
