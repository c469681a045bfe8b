"""One message's detections, quantity by quantity, as the arrays of a scan."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from glmb_ros.arrays import Bools, Floats, Ints, widened
from glmb_ros.messages.inputs.columns import Columns
from glmb_ros.messages.inputs.declaration import Declaration
from glmb_ros.messages.inputs.detections import (
    check_count,
    filled_rows,
    if_any,
    read_classes,
    read_headings,
    read_scores,
    read_up_axes,
)
from glmb_ros.scans.footprints import padded

_FLAT = 0.01  # m, the depth of a box that only holds one in an image


class Quantities:
    """What a declaration finds in the columns of a message. Each method has a row for every detection."""

    def __init__(self, declaration: Declaration, columns: Columns) -> None:
        self._declaration, self._columns = declaration, columns
        self.count = declaration.count(columns)
        self._best: dict[str, Ints | None] = {}
        check_count(self.count)

    def each(self, quantity: str, blank: float = 0.0) -> Floats:
        """Of a detection with several results, that of the best one."""
        values, sequence = self._values(quantity), self._declaration.sequence(quantity)
        if sequence and sequence not in self._best:
            self._best[sequence] = _best(self._declaration.counts(self._columns, quantity), self._ranks(quantity))
        best = self._best.get(sequence)
        return values if best is None else np.concatenate([values, np.full((1, *values.shape[1:]), blank)])[best]

    def holds(self, condition: str, otherwise: bool = True) -> Bools:
        """Where a condition is met, if it is declared."""
        return self.each(condition) != 0 if condition in self._declaration else np.full(self.count, otherwise)

    def vectors(self, quantity: str) -> Floats:
        """(n, 3), zero where they are not given."""
        return widened(self.each(quantity), 3) if quantity in self._declaration else np.zeros((self.count, 3))

    def described(self, kept: Bools | None, labels: Mapping[str, str]) -> dict[str, Any]:
        """The scores and classes of those that are kept. `labels` name a type's own numbers for classes."""
        declaration, rows = self._declaration, slice(None) if kept is None else kept
        found = {"scores": read_scores(self.each("score", np.nan)[rows])} if "score" in declaration else {}
        if "class" not in declaration:
            return found
        counts, scores = declaration.counts(self._columns, "class"), self._ranks("class")
        classes, names = self._values("class").astype(np.int64), self._columns.texts
        if kept is not None:
            counts, classes, scores = counts[kept], classes[kept.repeat(counts)], scores[kept.repeat(counts)]
        names = [labels.get(name, f"label_{name}") for name in names] if labels else names
        return found | read_classes(counts, classes, names, scores)

    def in_an_image(self) -> tuple[Bools, dict[str, Any]]:
        """Which boxes have an area, and the fields of a scan of them all."""
        sizes, angles = self.vectors("box_size") * [1, 1, 0], np.zeros(self.count)
        angles = self.each("box_angle") if "box_angle" in self._declaration else angles
        angles = np.where(angles == 0, np.nan, angles)  # An upright box says nothing about where its object faces.
        found = {"points": self.vectors("box") * [1, 1, 0], "sizes": sizes, "headings": _directions(angles)}
        return (sizes[:, :2].min(1) > 0) & (sizes.max(1) < np.inf), found

    def by_range(self) -> tuple[Bools, dict[str, Any]]:
        """The same for returns that have a positive range."""
        ranges = self.each("range") if "range" in self._declaration else np.ones(self.count)
        azimuths = self.each("azimuth") if "azimuth" in self._declaration else np.zeros(self.count)
        elevations = self.each("elevation") if "elevation" in self._declaration else np.zeros(self.count)
        ground = ranges * np.cos(elevations)
        points = np.column_stack([ground * np.cos(azimuths), ground * np.sin(azimuths), ranges * np.sin(elevations)])
        return ranges > 0, self._in_space(points, self.vectors("size"), None)

    def by_position(self, is_optical: bool) -> tuple[Bools | None, dict[str, Any]]:
        """The same for detections that have a place, or with None all."""
        declaration, kept = self._declaration, None
        points, sizes = self.vectors("position"), self.vectors("size")
        quaternions = self.each("orientation") if "orientation" in declaration else None
        if "other_position" in declaration and not points[:, 2].all():
            other = self.vectors("other_position")
            # No object lies in the plane of the lens. This is depthai's box in pixels, whose result has y upwards.
            flat = (points[:, 2] == 0) & np.isclose(sizes[:, 2], _FLAT) & (is_optical | (other[:, 2] != 0))
            moved, sizes = flat | (~filled_rows(points) & filled_rows(other)), sizes * ~flat[:, None]
            points = np.where(moved[:, None], np.where(flat[:, None], other * [1, -1, 1], other), points)
            if quaternions is not None and "other_orientation" in declaration:
                quaternions = np.where(moved[:, None], self.each("other_orientation"), quaternions)
            kept = filled_rows(points) | filled_rows(sizes) | (declaration.counts(self._columns, "other_position") > 0)
        elif "box" in declaration:
            kept = filled_rows(points)
        return kept, self._in_space(points, sizes, quaternions)

    def _in_space(self, points: Floats, sizes: Floats, quaternions: Floats | None) -> dict[str, Any]:
        declaration, found = self._declaration, dict[str, Any](points=points)
        if "doppler" in declaration:
            found["dopplers"] = self.each("doppler")
        if "covariance" in declaration:
            stated = np.where(self.holds("has_covariance")[:, None], self.each("covariance"), 0.0)
            is_void = (stated[:, ::4] <= 0).all(1, keepdims=True)  # as REP 145 marks an unknown one with -1
            found["covariances"] = if_any(np.where(is_void, 0.0, stated).reshape(-1, 3, 3))
        if "yaw" in declaration:
            half = self.each("yaw") / 2
            quaternions = np.column_stack([np.zeros((self.count, 2)), np.sin(half), np.cos(half)])
        if "velocity" in declaration:
            found["velocities"] = self._velocities(self.vectors("velocity"))
        if "own_velocity" in declaration:
            found["velocities"] = self._velocities(_turned(quaternions, self.vectors("own_velocity")))
        if "has_size" in declaration or "is_round" in declaration:
            sizes = np.where(self.holds("has_size")[:, None], sizes, 0.0)
            sizes[:, 1] = np.where(self.holds("is_round", False), sizes[:, 0], sizes[:, 1])
        if "footprint" in declaration and (footprints := self._footprints(quaternions)) is not None:
            found["footprints"] = footprints
            sizes = np.where(np.isnan(footprints[:, 0, :1]), sizes, sizes * [0, 0, 1])
        return found | self._boxes(sizes, quaternions)

    def _boxes(self, sizes: Floats, quaternions: Floats | None) -> dict[str, Any]:
        """A box lies along its orientation even where that is no heading. Without a box, the identity is a blank."""
        if quaternions is None:
            has_sizes = sizes.any()
            return {"sizes": sizes, "headings": _directions(np.zeros(self.count))} if has_sizes else {}
        if not (sizes.any() or "has_heading" in self._declaration):
            turned = filled_rows(quaternions[:, :3]) if np.count_nonzero(quaternions[:, :3]) else None
            return {} if turned is None else {"headings": read_headings(quaternions, turned)}
        sized, found = filled_rows(sizes[:, :2]), {"sizes": if_any(sizes), "up_axes": read_up_axes(quaternions)}
        if "has_heading" not in self._declaration:
            return found | {"headings": read_headings(quaternions, sized | filled_rows(quaternions[:, :3]))}
        known = self.holds("has_heading")
        return found | {"headings": read_headings(quaternions, known | sized), "axes_only": ~known}

    def _velocities(self, velocities: Floats) -> Floats | None:
        """One of exactly zero is a field that nobody filled in."""
        given = self.holds("has_velocity") & filled_rows(velocities)
        return np.where(given[:, None], velocities, np.nan) if given.any() else None

    def _footprints(self, quaternions: Floats | None) -> Floats | None:
        counts, corners = self._declaration.counts(self._columns, "footprint"), self._values("footprint")
        used = self.holds("has_footprint") & (counts > 0)
        if not used.any():
            return None
        owners = np.arange(self.count).repeat(counts)
        corners = _turned(None if quaternions is None else quaternions[owners], widened(corners, 3))
        return padded(corners[used[owners], :2], counts * used)

    def _values(self, quantity: str) -> Floats:
        return self._declaration.values(self._columns, quantity)

    def _ranks(self, quantity: str) -> Floats:
        """The scores that stand beside a quantity, or zeros."""
        declaration = self._declaration
        for name in ("class_score", "score"):
            if name in declaration and declaration.sequence(name) == declaration.sequence(quantity):
                return self._values(name)
        return np.zeros(len(self._values(quantity)))


def _best(counts: Ints, scores: Floats) -> Ints | None:
    """The row of each detection's first result of the highest score, or -1. None if each has exactly one result."""
    if len(scores) == len(counts) and counts.all():
        return None
    detections = np.arange(len(counts)).repeat(counts)
    ranked = np.append(np.lexsort((np.where(np.isnan(scores), np.inf, -scores), detections)), -1)
    return ranked[np.where(counts > 0, counts.cumsum() - counts, -1)]


def _directions(angles: Floats) -> Floats | None:
    return np.column_stack([np.cos(angles), np.sin(angles), 0 * angles]) if np.isfinite(angles).any() else None


def _turned(quaternions: Floats | None, vectors: Floats) -> Floats:
    """Vectors along objects' own axes, along those of the frame. A quaternion of zeros turns nothing."""
    if quaternions is None:
        return vectors
    unit = quaternions / np.maximum(np.linalg.norm(quaternions, axis=1, keepdims=True), 1e-300)
    twice = 2 * np.cross(unit[:, :3], vectors)
    return np.asarray(vectors + unit[:, 3:] * twice + np.cross(unit[:, :3], twice))
