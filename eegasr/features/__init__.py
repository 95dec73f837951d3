"""Windows to vectors: cepstra, energies, deltas and the registry of extra features."""
