"""Gaussian-mixture HMMs on plain arrays: Viterbi, Baum-Welch and adaptation."""
