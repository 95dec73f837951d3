"""Run jobs on workers."""
