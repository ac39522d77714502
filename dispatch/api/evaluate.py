"""`evaluate`: the audit of anyone's schedule, and its cost above the optimum."""

from typing import Unpack

from dispatch.api.calls import remembered
from dispatch.api.inputs import load_horizon, load_solved
from dispatch.api.pyomo_check import with_horizon_check
from dispatch.api.schedule_audit import judged
from dispatch.files import CaseSource, Source
from dispatch.files.pypsa_network import is_network
from dispatch.results.evaluation import Evaluation
from dispatch.settings import EvaluateOptions, Settings


@remembered
def evaluate(
    case: CaseSource,
    load: Source | None = None,
    schedule: Source | None = None,
    **options: Unpack[EvaluateOptions],
) -> Evaluation:
    """Judge a schedule from any source: its violations, and its cost above the optimum.

    A PyPSA network brings its own load and, unless a schedule follows it, its own solution.
    """
    settings = Settings.of(options, EvaluateOptions)
    if is_network(case) and schedule is None:
        load, schedule = None, load
    if schedule is None:
        read, profile, horizon, notes, power_mw = load_solved(case, settings)
    else:
        from dispatch.files.series.unit_series import read_schedule

        read, profile, horizon, notes = load_horizon(case, load, settings)
        power_mw, read_notes = read_schedule(
            schedule, profile, read.fleet.names, read.in_service, date_order=settings.date_order
        )
        notes += read_notes
    notes = [*read.notes, *notes]
    result = judged(read, profile.times, horizon, power_mw, settings, notes)
    return with_horizon_check(result, settings, split=False)
