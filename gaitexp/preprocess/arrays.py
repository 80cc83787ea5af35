"""Check the input of the parts that work on arrays, and not on recordings."""

from collections.abc import Sequence

import numpy as np

from gaitexp.core.errors import InputError


def require_array(
    part: object, values: object, channels: Sequence[str], dimensions: Sequence[int]
) -> None:
    if not isinstance(values, np.ndarray):
        given = f"a {type(values).__name__}"
    elif values.ndim not in dimensions or values.shape[1] != len(channels):
        given = f"the shape {values.shape}"
    else:
        return
    raise InputError(
        f"{type(part).__name__} takes an array (segments, {len(channels)} channels, time) here, "
        f"and not {given}. Give the values and channels of Segments, which "
        "gaitexp.preprocess.segment, Segments.from_frame and Segments.from_numpy make."
    )
