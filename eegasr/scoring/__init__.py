"""Confusion matrices, DET curves, event scoring and significance."""
