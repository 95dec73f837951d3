"""Process many files."""
