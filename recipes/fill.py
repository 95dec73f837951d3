"""fill.py TEMPLATE OUT: write OUT/RESULTS.md, with each {{path}} replaced by that file of OUT."""

import re
import sys
from pathlib import Path

from eegasr.files import write_text

if __name__ == "__main__":
    template, out = map(Path, sys.argv[1:])

    def included(match: re.Match[str]) -> str:
        path = out / match[1]
        if not path.is_file():
            sys.exit(f"error: {path}: is missing. Run the recipe's earlier stages first.")
        return path.read_text(encoding="utf-8").strip()

    write_text(out / "RESULTS.md", re.sub(r"\{\{(.+?)\}\}", included, template.read_text(encoding="utf-8")))
    print(f"Results: {out / 'RESULTS.md'}")
