"""Scans in the order of their stamps: late ones, clocks that jump, and frames that jump."""
