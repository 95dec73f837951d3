#!/usr/bin/env bash
# Speed and memory, as ratios from one run, and the two engines' agreement on the real clips.
# Run it on an idle Linux machine with two cores or more. It needs 5 GB of disk, and --jobs has no effect.
set -euo pipefail
# shellcheck source=../common.sh
source "$(dirname "$0")/../common.sh"

corpus=${corpus:-$data/grond}
size=full
$quick && size=quick
need_corpus "$corpus" grond

if in_stage 0 "Simulated recordings"; then
  "$python" "$recipe/local/make_recordings.py" "$recipe/conf/$size.toml" "$out"
fi

if in_stage 1 "A pair of models, with and without mfl"; then
  eegasr prepare simulated "$out/corpus" "$out/data" --simulate --limit 4
  eegasr train "$out/data/train" "$out/plain" --config "$recipe/conf/pair.toml"
  eegasr train "$out/data/train" "$out/mfl" --config "$recipe/conf/pair.toml" --extra mfl
fi

if in_stage 2 "Whole processes"; then
  "$python" "$recipe/local/time_commands.py" "$recipe/conf/$size.toml" "$out"
fi

if in_stage 3 "Stages, and one Baum-Welch pass"; then
  "$python" "$recipe/local/time_stages.py" "$recipe/conf/$size.toml" "$out"
fi

if in_stage 4 "Agreement of the engines"; then
  "$python" "$recipe/local/compare_engines.py" "$recipe/conf/$size.toml" "$out" "$corpus"
fi

if in_stage 5 "Results"; then
  "$python" "$recipe/local/write_results.py" "$recipe/conf/$size.toml" "$out"
  write_results
fi
