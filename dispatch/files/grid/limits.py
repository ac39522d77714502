"""A line's rating and its angle limits, as one range of flow."""

import numpy as np

from dispatch.arrays import Floats


def flow_limits(
    rating_mw: Floats,
    least_deg: Floats,
    most_deg: Floats,
    radians_per_mw: Floats,
    shift_rad: Floats,
) -> tuple[Floats, Floats]:
    """The least and greatest flow. As in MATPOWER, angles of ±360, or both 0, are no limit."""
    given = (least_deg != 0) | (most_deg != 0)
    least_rad = np.where(given & (least_deg > -360), np.radians(least_deg), -np.inf) - shift_rad
    most_rad = np.where(given & (most_deg < 360), np.radians(most_deg), np.inf) - shift_rad
    tie = radians_per_mw == 0  # its angles differ by the shift, whatever it carries
    ends_mw = np.sort(np.array([least_rad, most_rad]) / np.where(tie, 1, radians_per_mw), axis=0)
    low_mw = np.maximum(-rating_mw, np.where(tie, -np.inf, ends_mw[0]))
    return low_mw, np.minimum(rating_mw, np.where(tie, np.inf, ends_mw[1]))
