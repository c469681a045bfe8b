"""The loops that arrays cannot batch, in C++. The Python that calls each one says what its arguments mean."""
