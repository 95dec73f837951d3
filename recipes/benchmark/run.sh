#!/usr/bin/env bash
# Speed and memory against release 0.2.0 and two stock programs, as ratios from one run; and live EEG.
# Run it on an idle Linux machine with two cores or more. It needs 5 GB of disk and the extra `benchmark`;
# --jobs has no effect.
set -euo pipefail
# shellcheck source=../common.sh
source "$(dirname "$0")/../common.sh"

corpus=${corpus:-$data/grond}
size=full release=4f154ed # 0.2.0
$quick && size=quick release=HEAD
need_corpus "$corpus" grond

if in_stage 0 "The recordings, and the release from git"; then
  rm -rf "$out/release" && mkdir -p "$out/release/source"
  git -C "$root" archive "$release" | tar -x -C "$out/release/source"
  "$python" -m pip install --quiet --no-deps --target "$out/release" "$out/release/source"
  "$python" "$recipe/local/make_recordings.py" "$recipe/conf/$size.toml" "$out" "$corpus"
fi

if in_stage 1 "A pair of models, with and without mfl"; then
  eegasr prepare simulated "$out/corpus" "$out/data" --simulate --limit 4
  eegasr train --force "$out/data/train" "$out/plain" --config "$recipe/conf/pair.toml"
  eegasr train --force "$out/data/train" "$out/mfl" --config "$recipe/conf/pair.toml" --extra mfl
fi

if in_stage 2 "Whole processes"; then
  "$python" "$recipe/local/time_commands.py" "$recipe/conf/$size.toml" "$out"
fi

if in_stage 3 "Stages, one Baum-Welch pass, and the networks against their bare products and other runtimes"; then
  "$python" "$recipe/local/time_internals.py" "$recipe/conf/$size.toml" "$out"
fi

if in_stage 4 "Live EEG, and the agreement of the engines"; then
  "$python" "$recipe/local/measure_live.py" "$recipe/conf/$size.toml" "$out" "$corpus"
  "$python" "$recipe/local/compare_engines.py" "$recipe/conf/$size.toml" "$out" "$corpus"
  "$python" "$recipe/local/compare_arithmetic.py" "$recipe/conf/$size.toml" "$out" "$corpus"
fi

if in_stage 5 "The memory of a live bed over days. This stage takes no times, so the machine may be busy"; then
  "$python" "$recipe/local/measure_live_memory.py" "$recipe/conf/$size.toml" "$out"
fi

if in_stage 6 "Results"; then
  "$python" "$recipe/local/write_results.py" "$recipe/conf/$size.toml" "$out"
  write_results
fi
