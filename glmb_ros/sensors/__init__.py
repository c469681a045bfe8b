"""What a sensor makes of the world: points, boxes on bodies, and a calibrated camera's outlines."""
