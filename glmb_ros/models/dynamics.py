"""What happens to one object between two scans."""

from __future__ import annotations

from dataclasses import field

from glmb_ros.arrays import Floats
from glmb_ros.models.motion import Motion
from glmb_ros.models.noise_bank import NoiseBank
from glmb_ros.models.probability import Probability
from glmb_ros.models.proposal import Proposal, TransitionProposal
from glmb_ros.models.switching import Switching
from glmb_ros.records import record


@record
class Dynamics:
    """The single-object transition over one gap."""

    motion: Motion | Switching
    dt: float
    p_s: Probability
    """The probability of surviving this gap."""
    proposal: Proposal = field(default_factory=TransitionProposal)
    noise_scale: Floats | None = None
    """A factor on the standard deviations of each row's process noise."""
    bank: NoiseBank | None = None
    lost_beyond: Floats | None = None
    """For each row: a Gaussian whose position is less sure than this is given up, as no detection could confirm it."""
