"""What a user can say about a table that the table does not say itself."""

from dataclasses import dataclass

LAYOUTS = {"mot": "MOTChallenge", "kitti": "KITTI"}


@dataclass(frozen=True)
class TableOptions:
    """The command's options of the same names."""

    rate: float | None = None
    """Frames a second."""
    time_unit: str | None = None
    columns: str | None = None
    """A key of `LAYOUTS`, the names of all columns as in `t,x,y`, or some of the header's as in `t=epoch,x=east`."""
    scan_window: float | None = None
    """Seconds from a scan's first row within which its other rows are stamped."""
    sheet: str | None = None

    @property
    def renamed(self) -> dict[str, str]:
        """For some columns, what the header calls them. An empty name leaves the column unread."""
        pairs = (item.partition("=") for item in (self.columns or "").split(","))
        return {name.strip().casefold(): cell.strip() for name, equals, cell in pairs if equals}

    @property
    def header(self) -> list[str]:
        """The header, if it is given here and not in the file."""
        given = self.columns and self.columns not in LAYOUTS and not self.renamed
        return [name.strip() for name in (self.columns or "").split(",")] if given else []


NO_OPTIONS = TableOptions()
