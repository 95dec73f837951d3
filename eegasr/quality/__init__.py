"""Find signal that is no usable EEG."""
