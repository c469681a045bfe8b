"""What a track has beside its motion. Each file is one named block, with its prediction, likelihood and update."""
