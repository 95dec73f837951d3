"""Signals in: EDF and BDF, electrode names, montage, filter and resampler."""
