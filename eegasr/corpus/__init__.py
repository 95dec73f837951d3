"""Data directories, splits, and one importer per corpus."""
