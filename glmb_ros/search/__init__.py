"""Ranked assignment, K shortest paths and the other loops that arrays cannot batch."""

from glmb_ros.search.ranked import k_shortest_paths, ranked_assignments

__all__ = ["k_shortest_paths", "ranked_assignments"]
