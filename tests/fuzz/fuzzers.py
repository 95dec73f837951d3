"""Each fuzzer, by name."""

from tests.fuzz import labels, models, recordings

FUZZERS = {
    "edf": recordings.edf,
    "headers": recordings.headers,
    "montage": recordings.montage,
    "labels": labels.tables,
    "reviews": labels.reviews,
    "configs": models.configs,
    "models": models.models,
}
