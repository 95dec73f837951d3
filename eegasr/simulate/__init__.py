"""Seeded EEG, and known events implanted into real EEG."""
