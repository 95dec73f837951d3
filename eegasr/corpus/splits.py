"""Seeded splits that keep each patient, or each declared group, on one side."""

import random
from collections import Counter, defaultdict

from eegasr.corpus.directory import DataDirectory
from eegasr.corpus.duplicates import identical_files
from eegasr.errors import EegasrError


def make_folds(data: DataDirectory, folds: int, seed: int) -> list[tuple[DataDirectory, DataDirectory]]:
    """The train and eval part of each fold. Every group is evaluated once, and rare labels are spread."""
    clusters = group_clusters(data)
    if not 2 <= folds <= len(clusters):
        raise EegasrError(
            f"{data.path}: cannot make {folds} folds by {data.unit}: it has {len(clusters)} with labels. "
            + (
                f"Ask for 2 to {len(clusters)} folds."
                if len(clusters) > 1
                else "Add patients, or split by time: give recordings.tsv a column 'block', in seconds."
            )
        )
    everything = set().union(*clusters)
    return [
        (data.subset(everything - held), data.subset(held)) for held in _deal(data, clusters, folds, seed)
    ]


def group_clusters(data: DataDirectory) -> list[set[str]]:
    """The labelled groups, with those that share an identical recording joined into one set."""
    cluster_of = {group: {group} for group in data.labels_by_group()}
    groups_of_file = defaultdict(set)
    for entry in data.recordings:
        if not entry.block and entry.split_group in cluster_of:
            groups_of_file[entry.path].add(entry.split_group)
    copies = [
        set().union(*(groups_of_file[path] for path in paths)) for paths in identical_files(groups_of_file)
    ]
    for groups in [*groups_of_file.values(), *copies]:
        joined = set().union(*(cluster_of[group] for group in groups))
        cluster_of.update(dict.fromkeys(joined, joined))
    return [cluster_of[first] for first in sorted({min(cluster) for cluster in cluster_of.values()})]


def _deal(data: DataDirectory, clusters: list[set[str]], folds: int, seed: int) -> list[set[str]]:
    """Deal out the holders of the rarest labels first, each to the fold that has the fewest of its like."""
    labels_of = data.labels_by_group()
    hands = [(cluster, set().union(*(labels_of[group] for group in cluster))) for cluster in clusters]
    holders = Counter(label for _, labels in hands for label in labels)
    rarity = {label: (count, label) for label, count in holders.items()}
    random.Random(seed).shuffle(hands)
    hands.sort(key=lambda hand: min(rarity[label] for label in hand[1]))

    held: list[set[str]] = [set() for _ in range(folds)]
    dealt: list[Counter[str]] = [Counter() for _ in range(folds)]
    for cluster, labels in hands:
        rarest = min(labels, key=rarity.__getitem__)
        fold = min(range(folds), key=lambda fold: (dealt[fold][rarest], len(held[fold])))
        held[fold] |= cluster
        dealt[fold].update(labels)
    return held
