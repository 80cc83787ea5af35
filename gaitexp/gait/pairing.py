"""Step times and double support, which need both feet on one clock."""

import numpy as np

from gaitexp.gait.strides import HEEL_STRIKE, TOE_OFF, Walk

_MIN_PAIRED, _STRIDES_APART = 0.6, 2.5
_RUNNING_STANCE_FRACTION = 0.5


def pair_up(left: Walk, right: Walk) -> bool:
    """Add these to both walks' strides. If the feet do not alternate, add nothing and return False.

    Two files that each count from zero look as if they shared a clock. Then the feet seem to start
    and stop at different times, or to swing at once.
    """
    if not (len(left) and len(right)):
        return False
    found = [_bilateral_times(left, right), _bilateral_times(right, left)]
    stride_s = np.median(left.strides["end_s"] - left.strides["start_s"])
    ends_s = [walk.times_s(HEEL_STRIKE)[[0, -1]] for walk in (left, right)]
    apart = ends_s[0] - ends_s[1]
    shifted = np.abs(apart).min() > _STRIDES_APART * stride_s and np.ptp(np.sign(apart)) == 0
    if shifted or max(np.isfinite(own["double_support_s"]).mean() for own in found) < _MIN_PAIRED:
        return False
    left.strides |= found[0]
    right.strides |= found[1]
    return True


def _bilateral_times(own: Walk, other: Walk) -> dict[str, np.ndarray]:
    start_s, off_s, end_s = (own.strides[name] for name in ("start_s", "toe_off_s", "end_s"))
    strikes_s, offs_s = (np.r_[other.times_s(kind), np.inf] for kind in (HEEL_STRIKE, TOE_OFF))
    swing = np.searchsorted(strikes_s, start_s)  # the other foot's swing that ends in this stride
    lands_s, leaves_s = strikes_s[swing], offs_s[swing]
    phase = (lands_s - start_s) / (end_s - start_s)
    once = np.searchsorted(strikes_s, end_s) == swing + 1
    walks = once & (start_s <= leaves_s) & (lands_s <= off_s)
    brief_stance = off_s - start_s < _RUNNING_STANCE_FRACTION * (end_s - start_s)
    runs = once & brief_stance & (abs(phase - 0.5) < 0.1)
    both_s = np.maximum(leaves_s - start_s, 0) + np.maximum(off_s - lands_s, 0)
    return {
        "opposite_contact_s": np.where(walks | runs, lands_s, np.nan),
        "double_support_s": np.where(walks | runs, both_s, np.nan),
    }
