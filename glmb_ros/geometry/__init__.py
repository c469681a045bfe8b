"""The world that tracks are in: the ground, space or an image. No other folder tells them apart."""
