"""What the scans teach about detectors and objects, and whether the model fits."""
