"""Training examples composed of real EEG and implants."""
