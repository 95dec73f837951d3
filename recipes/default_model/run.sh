#!/usr/bin/env bash
# Build the shipped model from open data, and measure it by five folds of people.
# --corpus is the folder that holds grond, eegmat, eegmmidb, sleep_edf, klados_eog and ifcn6.
# To ship the result, copy model.json and the .npz files from OUT/model to models/default.
set -euo pipefail
# shellcheck source=recipes/common.sh
source "$(dirname "$0")/../common.sh"
corpus=${corpus:-$data}
config=$recipe/conf/model.toml examples=750 folds=(1 2 3 4 5) options=()
$quick && config=$recipe/conf/quick.toml examples=25 folds=(1) options=(--quick)

for name in grond eegmat eegmmidb sleep_edf klados_eog ifcn6; do
  need_corpus "$corpus/$name" "$name"
done

if in_stage 0 "Compose examples, each from the people of one fold"; then
  "$python" "$recipe/local/compose.py" "$corpus" "$out/data" $examples "$jobs"
  rm -rf "$out/folds"
  eegasr split "$out/data" "$out/folds" --folds 5
fi

if in_stage 1 "Train a model without each fold, and the final one on all"; then
  for fold in "${folds[@]}"; do
    eegasr train "$out/folds/fold$fold/train" "$out/folds/fold$fold/model" --config "$config" --jobs "$jobs"
  done
  eegasr train "$out/data" "$out/model" --config "$config" --jobs "$jobs"
fi

if in_stage 2 "Measure each model on people whom it never saw"; then
  "$python" "$recipe/local/measure.py" "$corpus" "$out" "$jobs" $quick
fi

if in_stage 3 "Measure adaptation"; then
  "$python" "$recipe/local/measure_adaptation.py" "$corpus" "$out" "${options[@]}"
fi

if in_stage 4 "Write the results"; then
  "$python" "$recipe/local/make_tables.py" "$out"
  "$python" "$root/recipes/fill.py" "$recipe/local/results.md" "$out"
fi
