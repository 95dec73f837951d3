"""Timed events, and one module per label file format."""
