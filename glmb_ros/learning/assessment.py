"""What a tracker has learnt and what it finds wrong, at one instant."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from glmb_ros.learning.fit_check import warnings_of
from glmb_ros.learning.knowledge import Knowledge
from glmb_ros.learning.summary import summary
from glmb_ros.settings.settings import Settings


@dataclass(frozen=True, eq=False)
class Assessment:
    """It costs nothing until it is read, which any thread may do."""

    knowledge: Knowledge
    settings: Settings
    classes: Mapping[str, int]
    other_warnings: Mapping[str, str]
    """Those about parameters and frames."""

    @cached_property
    def learnt(self) -> dict[str, dict[str, Any]]:
        """Figures by name, for each sensor and each class."""
        return summary(self.knowledge, self.settings, self.classes)

    @cached_property
    def warnings(self) -> dict[str, str]:
        """By a name for each kind."""
        return {**self.other_warnings, **warnings_of(self.knowledge, self.settings)}
