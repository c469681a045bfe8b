"""The public names of the metrics."""

from glmb_ros.tools.evaluation.metrics import gospa, id_switches, ospa, ospa2

__all__ = ["gospa", "id_switches", "ospa", "ospa2"]
