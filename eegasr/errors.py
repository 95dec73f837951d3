"""The one error and the one warning that eegasr gives its users."""

import warnings


class EegasrError(Exception):
    """A fault in the user's input. The message names the file, the cause and the remedy."""


class EegasrWarning(UserWarning):
    """Something was repaired, assumed or left out, and the user should know."""


def warn(message: str) -> None:
    """Tell the user; the command line prints it as one `warning:` line."""
    warnings.warn(message, EegasrWarning, stacklevel=3)
