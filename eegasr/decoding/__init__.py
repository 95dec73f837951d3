"""Run a model over a signal: scores, then search."""
