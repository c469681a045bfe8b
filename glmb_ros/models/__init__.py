"""What the filter assumes of the world: motion, sensors, detection, survival and birth."""
