"""Pictures and animations of tracks. They need matplotlib, and no display."""

from glmb_ros.tools.plots.layers import Layers, Rows
from glmb_ros.tools.plots.picture import draw_picture, draw_tracks, save_figure

__all__ = ["Layers", "Rows", "draw_picture", "draw_tracks", "save_figure"]
