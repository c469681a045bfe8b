"""Simulated scenes with known truth, and the scores of tracks against a truth."""
