"""What the commands that train print: each pass as it ends, and the examples at the end."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

import click

from eegasr.cli.main import printable


class _Echo(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        click.echo(record.getMessage(), err=True)


@contextmanager
def passes_shown() -> Iterator[None]:
    """Print the log of training on standard error."""
    logger, handler = logging.getLogger("eegasr"), _Echo()
    level = logger.level
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)


def show_examples(labels: Sequence[str], examples: Mapping[str, Mapping[str, int]]) -> None:
    """A line for each label, with its examples by who labelled them."""
    for label in labels:
        sources = ", ".join(f"{count:,} {source}" for source, count in examples.get(label, {}).items())
        click.echo(printable(f"  {label}: {sources or 'no examples'}"))
