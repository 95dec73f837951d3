"""What annotating returns."""

from __future__ import annotations

from os import PathLike
from typing import TYPE_CHECKING

from eegasr.results.epoch_labels import EpochLabels

if TYPE_CHECKING:
    import mne
    import pandas
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from eegasr.results.findings.summary import Summary


class Result(EpochLabels):
    """A label and probabilities for each epoch of each channel of one recording.

    Attributes
    ----------
    channels, labels : tuple of str
        A model that labels the head as a whole has the one channel `""`.
    starts : ndarray
        Each epoch's start, in seconds from the file's first sample. They skip the recording's gaps.
    codes : ndarray
        `[channels, epochs]`: the chosen label, as an index into `labels`.
    probabilities : ndarray
        `[channels, epochs, labels]`.
    events : list of Event
        For each channel, the runs of equal labels.

    Examples
    --------
    >>> result = eegasr.annotate("a.edf")
    >>> result.probabilities.shape == (len(result.channels), len(result.starts), len(result.labels))
    True
    >>> result.save("a.eegasr.tsv")
    """

    def summary(self) -> Summary:
        """The findings in a reader's terms; print it, or read its fields."""
        from eegasr.results.findings.summary import summarize

        return summarize(self)

    def save(self, path: str | PathLike[str], format: str | None = None) -> None:
        """Write the result to a file.

        Parameters
        ----------
        path : path
            The file, or `"-"` for standard output.
        format : str, optional
            As for `eegasr annotate --format`. By default the extension names it.
        """
        from eegasr.results.save import save_result

        save_result(self, path, format)

    def to_dataframe(self) -> pandas.DataFrame:
        """The events, with the columns channel, start, stop, label and confidence."""
        from eegasr.results.convert import to_dataframe

        return to_dataframe(self)

    def to_mne(self, channels: bool = False) -> mne.Annotations:
        """The events, without background, as `mne.Annotations`."""
        from eegasr.results.convert import to_mne

        return to_mne(self, channels)

    def plot(
        self,
        start: float | None = None,
        seconds: float = 10.0,
        *,
        sensitivity: float | None = None,
        ax: Axes | None = None,
    ) -> Figure:
        """Draw the traces with their events shaded, as the review page does. Negative is up.

        Parameters
        ----------
        start : float, optional
            In seconds. By default the page round the strongest event.
        seconds : float
            The length of the page.
        sensitivity : float, optional
            In µV/mm, for rows 8 mm apart. By default it suits the recording.
        ax : matplotlib Axes, optional
            Where to draw. By default a new figure.

        Returns
        -------
        matplotlib Figure
        """
        from eegasr.report.traces import plot_result

        return plot_result(self, start, seconds, sensitivity=sensitivity, ax=ax)
