"""The simulator, the demo and their client: programs that put the node and the simulated scenes together."""
