"""The parts of one step: receiving a scan, its model, the evidence that it gives, and its births."""
