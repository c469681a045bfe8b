"""Detections, transforms and calibrations, read from messages or straight from their bytes."""
