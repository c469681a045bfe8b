"""Slow and obvious versions of the kernels that a scan's step calls, by the same names and with the same arguments."""
