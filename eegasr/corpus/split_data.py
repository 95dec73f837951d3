"""A data directory cut into jobs."""

from dataclasses import replace

from eegasr.corpus.directory import DataDirectory


def split_data(data: DataDirectory, size: int) -> list[DataDirectory]:
    """Directories of `size` recordings each, which carry only their own labels to a worker."""
    groups = (data.recordings[first : first + size] for first in range(0, len(data.recordings), size))
    return [
        replace(data, recordings=group, spans={e.id: data.spans[e.id] for e in group if e.id in data.spans})
        for group in groups
    ]
