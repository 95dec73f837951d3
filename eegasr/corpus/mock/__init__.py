"""Simulated corpora, written in the layouts of real ones that cannot be shipped."""
