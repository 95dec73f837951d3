"""The second pass over HMM scores: neighbouring seconds and channels."""
