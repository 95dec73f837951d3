"""The `eegasr` command. It imports a subcommand only to run it, so that `--help` is instant."""

import errno
import importlib
import sys
import warnings
from typing import Any

import click

from eegasr.cli.process import import_for_good, prepare_process
from eegasr.errors import EegasrError, EegasrWarning
from eegasr.version import __version__

COMMANDS = {
    "annotate": "Label each second of each channel of EEG files.",
    "listen": "Label a growing file or a Lab Streaming Layer feed.",
    "review": "Read recordings in the browser, and decide their events.",
    "report": "Make a review page to send, or a report to print.",
    "find": "List the events that are most like one example.",
    "info": "Show what is understood of a recording or a model.",
    "demo": "Simulate a recording, annotate it and make its review page.",
    "prepare": "Turn a corpus, as downloaded, into data directories.",
    "validate": "List every fault in a data directory.",
    "split": "Make folds for cross-validation.",
    "features": "Write feature files for HTK, Kaldi or NumPy.",
    "train": "Train a model on a data directory.",
    "adapt": "Adapt a model to a few labelled minutes.",
    "align": "Find the seconds and channels that carry coarse labels.",
    "decode": "Classify the labelled spans of a data directory.",
    "score": "Score labels against a reference.",
    "agree": "Compare readers, or a reader and the model.",
    "ablate": "Measure what each feature adds.",
    "compare": "Compare any configs on the same folds.",
}


class LazyCommands(click.Group):
    """Finds each command in the module of its name, and turns our errors into one message."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        from eegasr.cli.options import plugin_option

        command = importlib.import_module(f"eegasr.cli.{cmd_name}").command
        if not any(parameter.name == "plugin" for parameter in command.params):
            plugin_option(command)
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(COMMANDS.items()))

    def invoke(self, ctx: click.Context) -> Any:
        with warnings.catch_warnings():
            warnings.simplefilter("always", EegasrWarning)
            warnings.showwarning = _show_warning
            try:
                return super().invoke(ctx)
            except BrokenPipeError:
                raise
            except EegasrError as error:
                message = str(error)
            except OSError as error:
                message = _describe(error)
            click.echo(f"error: {printable(message)}", err=True)
            ctx.exit(1)


def _describe(error: OSError) -> str:
    from eegasr.batch.outputs import describe_os_error

    # Each file that we write reports its own errors, which leaves the one stream without a name.
    if error.filename is None and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return (
            f"standard output: cannot be written ({error.strerror}). Free some space, or send it elsewhere."
        )
    return describe_os_error(error)


def printable(text: str) -> str:
    """Text from a user's file, with terminal control characters made harmless."""
    return "".join(c if c.isprintable() or c in "\n\t" else repr(c)[1:-1] for c in text)


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    start = "\r\033[K" if sys.stderr.isatty() else ""  # Erases a progress bar.
    click.echo(f"{start}warning: {printable(str(message))}", err=True)


@click.group(cls=LazyCommands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="eegasr")
def cli() -> None:
    """Annotate clinical EEG with the tools of speech recognition. For research: not a medical device."""


def main() -> None:
    """Run the command line."""
    prepare_process()
    if len(sys.argv) > 1 and sys.argv[1] in COMMANDS:
        import_for_good(f"eegasr.cli.{sys.argv[1]}")
    cli(prog_name="eegasr")
