"""One sensor's serialised messages as scans."""

from __future__ import annotations

from typing import Any

import numpy as np

from glmb_ros.arrays import Bools
from glmb_ros.messages.fields import read_frame
from glmb_ros.messages.inputs import point_cloud
from glmb_ros.messages.inputs.cdr_reader import Deserialise, column_reader
from glmb_ros.messages.inputs.columns import Columns, gather
from glmb_ros.messages.inputs.declaration import Declaration
from glmb_ros.messages.inputs.detections import filled_rows, read_stamps
from glmb_ros.messages.inputs.laser_scan import read_laser_scan
from glmb_ros.messages.inputs.quantities import Quantities
from glmb_ros.messages.inputs.types import LASER_SCAN, POINT_CLOUD, fields_of, places_in
from glmb_ros.messages.layouts import Layout
from glmb_ros.records import made, replace
from glmb_ros.scans.optical import is_optical
from glmb_ros.settings.message_fields import QUANTITIES, declared_fields
from glmb_ros.settings.sensor import SensorSettings
from glmb_ros.tracker import Scan, ScanError

_WIDEST_VIEW = 2.0  # the tangent of half of it


class ScanReader:
    """Reads straight from the bytes, and calls `deserialise` only for what is irregular.

    Raises ScanError if the layout does not fit the declaration. Making one takes up to a millisecond, so keep it.
    """

    def __init__(
        self, type_name: str, layout: Layout, deserialise: Deserialise, settings: SensorSettings, sensor: str = ""
    ) -> None:
        self._type_name, self._deserialise, self._settings, self._sensor = type_name, deserialise, settings, sensor
        fields = fields_of(type_name, settings)
        if not ((places := places_in(fields, settings)) or type_name in (POINT_CLOUD, LASER_SCAN)):
            raise ScanError(f"{type_name} is not a known type, so the parameter fields must say where its position is")
        try:
            self._declaration = Declaration(fields, [*declared_fields(settings.fields), *places], layout)
        except ScanError as error:
            raise ScanError(f"the fields do not fit {type_name}: {error}") from None
        fields = {
            name: text for name, text in fields.items() if name in self._declaration or QUANTITIES[name] == "word"
        }
        self._selection = point_cloud.COLUMNS if type_name == POINT_CLOUD else self._declaration.selection
        self._read_columns = column_reader(layout, self._selection)
        self._labels = dict(entry.partition("=")[::2] for entry in fields.get("class_names", "").split())
        self._is_partial = "objects" not in fields
        self._axes, self._frame = fields.get("axes", ""), ""
        # A type with boxes and positions is read by whichever its detections have, and until then by the first.
        self._in_pixels = next(name for name in [*fields, ""] if name in ("box", "position", "range", "")) == "box"
        self._is_settled = not {"box", "position"} <= fields.keys()

    def __call__(self, data: bytes, received: int | None = None) -> Scan:
        """Raises ScanError, or what the message library raises for damaged data."""
        columns = self._read_columns(data) if self._read_columns else None
        try:
            if self._type_name == LASER_SCAN:
                return replace(read_laser_scan(self._deserialise(data)), sensor=self._sensor, received=received)
            if self._type_name == POINT_CLOUD:
                cloud = self._deserialise(data) if columns is None else point_cloud.cloud_in(columns, data)
                scan = point_cloud.read_point_cloud(cloud, self._settings.doppler_field, self._settings.score_field)
                return replace(scan, sensor=self._sensor, received=received)
            columns = gather(self._deserialise(data), self._selection) if columns is None else columns
        except AttributeError as error:  # A bag brings its own definitions, which may differ under the same name.
            raise ScanError(f"the message does not have the layout of {self._type_name}: {error}") from error
        with np.errstate(all="ignore"):  # A message may hold any number, and the tracker counts those of no use.
            return self._converted(columns, received)

    def _converted(self, columns: Columns, received: int | None) -> Scan:
        declaration, quantities = self._declaration, Quantities(self._declaration, columns)
        stamp = read_stamps(declaration.values(columns, "stamp"))[0] if "stamp" in declaration else 0
        frame = columns.texts[int(declaration.values(columns, "frame")[0])] if "frame" in declaration else ""
        if not self._is_settled and quantities.count:
            self._settle(quantities)
        usable: Bools | None
        if self._in_pixels:
            usable, found = quantities.in_an_image()
        elif "position" in declaration:
            usable, found = quantities.by_position(is_optical(frame))
            frame = self._frame_of_positions(quantities, columns) or frame
        else:
            usable, found = quantities.by_range()
        kept, skipped = usable, 0 if usable is None else int(np.count_nonzero(~usable))
        if "is_predicted" in declaration:
            kept = ~quantities.holds("is_predicted") & (True if usable is None else usable)
        if kept is not None and kept.all():
            kept = None
        elif kept is not None:
            found = {name: values[kept] for name, values in found.items() if values is not None}
        about: dict[str, Any] = found | quantities.described(kept, self._labels)
        about |= {"in_pixels": self._in_pixels, "axes": self._axes, "is_partial": self._is_partial, "skipped": skipped}
        return made(Scan, stamp=stamp, frame=read_frame(frame), sensor=self._sensor, received=received, **about)

    def _settle(self, quantities: Quantities) -> None:
        """Positions that name no frame are used until a box lacks one, in the camera's axes if they are in its view."""
        points, has_a_frame = quantities.vectors("position"), "position_frame" in self._declaration
        self._in_pixels = not (filled_rows(points).any() if has_a_frame else points[:, 2].all())
        self._is_settled = self._in_pixels or has_a_frame
        if not self._is_settled and (np.abs(points[:, :2]) < _WIDEST_VIEW * points[:, 2:]).all():
            self._axes = self._axes or "optical"

    def _frame_of_positions(self, quantities: Quantities, columns: Columns) -> str:
        """The one that the detections name. An empty message has that of the last."""
        if "position_frame" in self._declaration:
            named = sorted({columns.texts[int(place)] for place in set(quantities.each("position_frame"))} - {""})
            if len(named) > 1:
                raise ScanError(f"its detections are in several frames, such as {named[0]!r} and {named[1]!r}")
            self._frame = named[0] if named else self._frame
        return self._frame
