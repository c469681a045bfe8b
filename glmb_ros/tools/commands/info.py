"""`glmb info`: what a bag or a table holds."""

from collections.abc import Iterator
from pathlib import Path

import click

from glmb_ros.scans.scan import NANOSECONDS
from glmb_ros.tools.commands.options import FILE, table_options
from glmb_ros.tools.commands.sources import check_no_table_options, is_bag
from glmb_ros.tools.contents import Detections, Source, table_sources
from glmb_ros.tools.progress import WarnOnce, echo
from glmb_ros.tools.tables.detections import read_detections
from glmb_ros.tools.tables.options import LAYOUTS, TableOptions
from glmb_ros.tools.tables.stamps import format_stamp


@click.command()
@click.argument("path", metavar="INPUT", type=FILE)
@table_options
def info(path: Path, table: TableOptions) -> None:
    """Say what a bag or a table holds.

    Lists the topics with their counts, rates and frames, the detections, the transforms and any faults in the stamps.

    \b
    Example:
      glmb info drive/
    """
    notes: list[str] = []
    if is_bag(path):
        check_no_table_options(path, table)
        from glmb_ros.tools.bags import Bag
        from glmb_ros.tools.bags.contents import bag_sources

        with Bag(path, WarnOnce()) as bag:
            sources, columns = bag_sources(bag), ("Topic", "Messages")
            kind = f"{' and '.join(sorted(bag.formats))} bag" + (f" in {len(bag.files)} files" * (len(bag.files) > 1))
    else:
        found = read_detections(path, table)
        sources, columns, notes = table_sources(found.scans), ("Sensor", "Scans"), list(found.notes.values())
        kind = f"{LAYOUTS[found.layout]} table" if found.layout else "table"
    echo(f"{path}: {kind}, {sum(source.count for source in sources)} {columns[1].lower()}{_span(sources)}")
    for line in _report(sources, *columns):
        echo(line)
    if notes:
        echo("\n  ".join(["\nNotes", *notes]))


def _span(sources: list[Source]) -> str:
    times = [time for source in sources if source.count for time in (source.first, source.last)]
    return f" over {(max(times) - min(times)) / NANOSECONDS:.3f} s from {format_stamp(min(times))}" if times else ""


def _report(sources: list[Source], name: str, counted: str) -> Iterator[str]:
    rows = [[name, "Type", counted, "Hz", "Frames"]]
    for source in sources:
        rate = "-" if source.rate is None else f"{source.rate:.2f}"
        rows.append([source.name, source.type_name or "-", str(source.count), rate, " ".join(sorted(source.frames))])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    yield ""
    for row in rows:
        yield "  ".join(
            f"{cell:{side}{width}}" for cell, side, width in zip(row, "<<>><", widths, strict=True)
        ).rstrip()
    sections = {
        "Detections": [f"{each.name}: {_detections(each.detections)}" for each in sources if each.detections.scans],
        "Transforms": [f"{each.name}: {parent} -> {child}" for each in sources for parent, child in sorted(each.links)],
        "Faults": [fault for source in sources for fault in _faults(source)],
    }
    for title, lines in sections.items():
        yield from ["", title, *(f"  {line}" for line in lines)] if lines else ["", f"{title}: none"]


def _detections(found: Detections) -> str:
    parts = [f"{found.count}, {found.count / found.scans:.1f} a scan, {found.empty} scans empty"]
    spans = zip("xyz", found.low, found.high, strict=True)
    if found.count:
        parts.append(", ".join(f"{axis} {low:.1f} to {high:.1f}" for axis, low, high in spans if low <= high))
    if found.carried:
        parts.append(f"with {', '.join(sorted(found.carried))}")
    return "; ".join(parts)


def _faults(source: Source) -> Iterator[str]:
    links = {f" {parent} -> {child}": stamps for (parent, child), stamps in sorted(source.links.items())}
    for link, stamps in {"": source.stamps, **links}.items():
        if faults := stamps.faults():
            yield f"{source.name}{link} stamps: {', '.join(faults)}"
    if source.detections.unusable:
        yield f"{source.name}: {source.detections.unusable} detections without a usable position or box"
    if source.unreadable:
        yield f"{source.name}: {source.unreadable} messages cannot be read; the first: {source.cause}"
