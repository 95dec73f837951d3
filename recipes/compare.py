"""Cross-validate the systems of a table file, and write their models, decisions, curves and table.

A table file names a base `config` and the `figures` to show. Each of its `rows`, and of its `columns` if it
has any, changes some keys of that config. See docs/tasks.md.
"""

import argparse
import sys
import tomllib
import warnings
from dataclasses import replace
from pathlib import Path

from eegasr import EegasrError
from eegasr.experiments.table_file import read_table_file, run_table
from eegasr.features.plugins import load_plugin
from eegasr.jobs.runner import open_runner


def compare(call: argparse.Namespace) -> str:
    """Run the whole comparison, and return its Markdown."""
    systems, figures = read_table_file(call.table, call.config, tomllib.loads("\n".join(call.set)), call.skip)
    if call.unpublished:
        systems = [replace(system, published="") for system in systems]
    options = {"folds": call.folds, "each": call.each, "leaky": call.leaky}
    with open_runner(call.jobs) as runner:
        kept = "all data" if call.models else "none"
        return run_table(systems, figures, call.data, call.out, runner, kept=kept, **options)


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", type=Path)
    parser.add_argument("out", type=Path)
    parser.add_argument("data", type=Path)
    parser.add_argument("--config", type=Path, help="in place of the table's base config")
    parser.add_argument("--each", action="store_true", help="each folder in DATA gets models of its own")
    parser.add_argument("--folds", type=int, default=5, help="at most; fewer if there are fewer groups")
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--leaky", action="store_true", help="split examples at random, not by group")
    parser.add_argument("--no-models", dest="models", action="store_false", help="train none on all the data")
    parser.add_argument("--unpublished", action="store_true", help="leave out the published figures")
    parser.add_argument("--skip", action="append", default=[], metavar="ROW")
    parser.add_argument(
        "--set", action="append", default=[], metavar="'KEY = VALUE'", help="for every system"
    )
    parser.add_argument("--plugin", action="append", default=[], type=Path, metavar="FILE")
    call = parser.parse_args(arguments)
    try:
        for path in call.plugin:
            load_plugin(path)
        print(compare(call))
    except (EegasrError, tomllib.TOMLDecodeError) as error:
        sys.exit(f"error: {error}")


if __name__ == "__main__":
    warnings.formatwarning = lambda message, *_, **__: f"warning: {message}\n"
    main()
