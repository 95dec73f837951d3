"""Fit and adapt models."""
