"""Where a unit's own limits conflict, and which gave way."""

import numpy as np

from dispatch.errors import listing
from dispatch.results.evaluation import ScheduleDetail
from dispatch.validation.audit import LIMIT_TOLERANCE_MW, limits_mw


def override_notes(detail: ScheduleDetail) -> list[str]:
    """Name the units whose minimum or ramp had to give way, and say what was done."""
    horizon, power_mw = detail.horizon, detail.power_mw
    floors_mw, caps_mw = limits_mw(horizon)
    before_mw = np.vstack([horizon.ramps.p0_mw, power_mw[:-1]])
    down_mw = np.array([horizon.ramp_mw(index)[1] for index in range(len(horizon))])
    pmin_mw = (horizon.offers or horizon.fleet).pmin_mw
    short = floors_mw < pmin_mw - LIMIT_TOLERANCE_MW
    capped = caps_mw < pmin_mw
    cases = {
        "Below its minimum, so held to what is available": short & capped,
        "Cannot reach its minimum in time, so set to climb at its full ramp rate": short & ~capped,
        "Cut to its cap faster than its ramp rate": caps_mw
        < before_mw - down_mw - LIMIT_TOLERANCE_MW,
    }
    notes = []
    for what, where in cases.items():
        counts, firsts = where.sum(axis=0), where.argmax(axis=0)
        units = [
            f"{horizon.fleet.names[unit]} ({counts[unit]:,} interval{'s' * int(counts[unit] > 1)} "
            f"from {detail.times[firsts[unit]]})"
            for unit in np.flatnonzero(counts)
        ]
        if units:
            notes.append(f"{what}: {listing(units, 20)}.")
    return notes
