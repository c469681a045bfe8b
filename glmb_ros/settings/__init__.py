"""The parameters: their declarations, their checks, and the files that hold them."""
