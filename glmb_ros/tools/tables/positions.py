"""The columns x, y and z from other forms of a position: corners of boxes, KITTI's camera axes, and the globe."""

import math
from dataclasses import replace

import numpy as np

from glmb_ros.arrays import Bools, Floats
from glmb_ros.settings.declaration import quoted
from glmb_ros.tools.tables.benchmarks import from_camera
from glmb_ros.tools.tables.cells import filled, numbers_in
from glmb_ros.tools.tables.geographic import MAX_OFFSET, project, zone_of
from glmb_ros.tools.tables.header import SIZES, Column
from glmb_ros.tools.tables.rows import Table


def with_positions(table: Table, in_image: bool = False) -> Table:
    """The table with x and y, if it gives its positions in another way."""
    with np.errstate(invalid="ignore", over="ignore"):
        if table.layout == "kitti":
            return _from_kitti_image(table) if in_image else _from_kitti(table)
        if "x" in table.columns and "y" in table.columns:
            return table
        return _from_globe(table) if "latitude" in table.columns else _from_corners(table)


def _placed(table: Table, *names: str) -> Bools:
    """The rows that have any of these cells, and so must have all."""
    placed = filled(table, *names)
    for name in names:
        for row in np.flatnonzero(placed & ~filled(table, name))[:1].tolist():
            raise table.error(row, f"{name} is empty; give every coordinate, or none for a time with nothing in it")
    return placed


def _with_numbers(table: Table, rows: Bools, **values: Floats) -> Table:
    """The table with these columns, which are in the tracker's units and are empty outside the rows."""
    kept = rows.tolist()
    columns = {
        name: [repr(number) if keep else "" for number, keep in zip(numbers.tolist(), kept, strict=True)]
        for name, numbers in values.items()
    }
    origins = {name: table.origins.get(name, Column(-1, name))._replace(unit="") for name in values}
    return replace(table, columns=table.columns | columns, origins=table.origins | origins)


def _from_corners(table: Table) -> Table:
    extent = ("right", "bottom") if "right" in table.columns else SIZES[:2]
    placed = _placed(table, "left", "top", *extent)
    corner, sizes = numbers_in(table, "left", "top"), numbers_in(table, *extent)
    sizes = sizes - corner if "right" in extent else sizes
    if table.layout == "mot" and len(sizes) and (sizes == -1).all():
        raise table.error(
            0, "the boxes are all -1; for positions in the world, give --columns frame,id,_,_,_,_,score,x,y,z"
        )
    x, y = (corner + sizes / 2).T
    in_pixels = table.unit("left") in ("", "px", "pixel", "pixels")
    return replace(_with_numbers(table, placed, x=x, y=y, size_x=sizes[:, 0], size_y=sizes[:, 1]), in_pixels=in_pixels)


def _from_kitti(table: Table) -> Table:
    """Boxes in space if the file has any, and otherwise those in the image. DontCare marks a region, not an object."""
    objects = np.array([name.casefold() != "dontcare" for name in table.columns["class"]], bool)
    for name in table.columns.keys() - {"counter"}:
        table.columns[name] = [cell if keep else "" for cell, keep in zip(table.columns[name], objects, strict=True)]
    x, y, z, height, rotation = numbers_in(table, "x", "y", "z", "size_z", "yaw").T
    solid = objects & ~(height < 0) & (z != -1000) & ((x != 0) | (z != 0))  # Writers mark "none" in these ways.
    if not solid.any():
        return _from_kitti_image(table)
    x, y, z, yaw = from_camera(x, y, z, height, rotation)
    return _with_numbers(_with_numbers(table, objects, yaw=yaw), solid, x=x, y=y, z=z)


def _from_kitti_image(table: Table) -> Table:
    for name in ("x", "y", "z", "yaw", *SIZES):
        table.drop(name)
    return _from_corners(table)


def _from_globe(table: Table) -> Table:
    placed = _placed(table, "latitude", "longitude")
    degrees = numbers_in(table, "latitude", "longitude")
    for row, axis in np.argwhere(np.abs(degrees) > (90, 360))[:1].tolist():
        name = ("latitude", "longitude")[axis]
        raise table.error(row, f"{name} is {quoted(table.columns[name][row])}, but must be in decimal degrees")
    known = np.isfinite(degrees).all(axis=1)
    if not known.any():
        return _with_numbers(table, placed, x=degrees[:, 0] * math.nan, y=degrees[:, 0] * math.nan)
    zone = zone_of(degrees[known])
    for row in np.flatnonzero(known & (zone.offsets(degrees) > MAX_OFFSET))[:1].tolist():
        place = ", ".join(table.columns[name][row] for name in ("latitude", "longitude"))
        raise table.error(row, f"{place} is too far from the other positions, in {zone.name}, to share a map with them")
    x, y = np.where(known, project(zone.crs, degrees), math.nan)
    table.notes["projection"] = f"x and y are metres east and north in {zone.name} ({zone.crs})"
    return replace(_with_numbers(table, placed, x=x, y=y), crs=zone.crs)
