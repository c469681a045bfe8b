"""The error for files that cannot be used."""


class FileError(ValueError):
    """An input cannot be read or an output cannot be written. The message is one line with the place and the cause."""
