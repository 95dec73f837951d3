"""Compare systems on the same folds."""
