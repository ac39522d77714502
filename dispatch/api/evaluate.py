"""`evaluate`: the audit of anyone's schedule, and its cost above the optimum."""

from typing import Unpack

from dispatch.api.calls import remembered
from dispatch.api.inputs import load_horizon
from dispatch.api.pyomo_check import with_horizon_check
from dispatch.api.schedule_audit import judged
from dispatch.files import Source
from dispatch.results.evaluation import Evaluation
from dispatch.settings import EvaluateOptions, Settings


@remembered
def evaluate(
    case: Source, load: Source, schedule: Source, **options: Unpack[EvaluateOptions]
) -> Evaluation:
    """Judge a schedule from any source: its violations, and its cost above the optimum."""
    from dispatch.files.series.unit_series import read_schedule

    settings = Settings.of(options, EvaluateOptions)
    read, profile, horizon, notes = load_horizon(case, load, settings)
    power_mw, read_notes = read_schedule(
        schedule, profile, read.fleet.names, read.in_service, date_order=settings.date_order
    )
    notes = [*read.notes, *notes, *read_notes]
    result = judged(read, profile.times, horizon, power_mw, settings, notes)
    return with_horizon_check(result, settings, split=False)
