"""Tracks and markers as messages."""
