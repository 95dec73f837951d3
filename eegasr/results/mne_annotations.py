"""Annotations that fit any Raw of their recording. Importing this needs MNE."""

from copy import deepcopy

import mne


class UndatedAnnotations(mne.Annotations):
    """Seconds from the first sample, so a Raw takes them whatever has become of its date.

    MNE adds only annotations of one date, so these take the date of those that they are added to. Dated ones
    count from the start of the acquisition, which is `first_time` seconds before the first sample.
    """

    first_time = 0.0

    def copy(self) -> mne.Annotations:
        """Plain annotations. A Raw keeps such a copy, and so can be unpickled without eegasr."""
        return self._dated_as(self)

    def __add__(self, other: mne.Annotations) -> mne.Annotations:
        return self._dated_as(other) + other

    def __radd__(self, other: mne.Annotations) -> mne.Annotations:
        return other + self._dated_as(other)

    def _dated_as(self, other: mne.Annotations) -> mne.Annotations:
        date, shift = self.orig_time, 0.0
        if date is None and other.orig_time is not None:
            date, shift = other.orig_time, self.first_time
        return mne.Annotations(
            self.onset + shift,
            self.duration,
            self.description,
            date,
            self.ch_names,
            extras=deepcopy(self.extras),
        )
