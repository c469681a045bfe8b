"""Whole trajectories from a whole recording: a pass backwards over the filter's history, and one forwards."""
