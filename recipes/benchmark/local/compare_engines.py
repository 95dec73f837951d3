"""Count the channel-seconds of the real clips that both engines label alike."""

import json
import sys
import tomllib
from pathlib import Path

import eegasr
from eegasr.jobs.runner import open_runner


def agreement(path: Path) -> tuple[int, int]:
    fast, reference = (eegasr.annotate(path, raw=True, engine=name).codes for name in ("fast", "reference"))
    return int((fast == reference).sum()), fast.size


def main(sizes: dict, out: Path, corpus: Path) -> None:
    clips = sorted(corpus.rglob("*.mat"))[: sizes["clips"]]
    with open_runner(2) as runner:
        same, total = map(sum, zip(*runner.map(agreement, clips, "Clips"), strict=True))
    (out / "agreement.json").write_text(json.dumps({"clips": len(clips), "same": same, "total": total}))


if __name__ == "__main__":
    main(tomllib.loads(Path(sys.argv[1]).read_text()), Path(sys.argv[2]), Path(sys.argv[3]))
