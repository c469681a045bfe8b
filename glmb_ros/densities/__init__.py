"""Single-object densities, in batches."""
