"""A network's snapshots need not be times, nor in order. A file's rows then match them by name."""

from dataclasses import replace
from datetime import datetime

import numpy as np

from dispatch.domain.case import LoadProfile
from dispatch.errors import InputError, listing
from dispatch.files.table import Table


def as_hours(table: Table, profile: LoadProfile) -> tuple[Table, LoadProfile]:
    """The table and the profile, with successive hours in place of the snapshots' names."""
    hours = np.datetime64("2000-01-01T00:00") + np.arange(len(profile.times)) * 60
    times = tuple(map(str, hours))
    hour_of = dict(zip(map(_plain, profile.times), times, strict=True))
    for at in range(len(table.headers)):
        named = [hour_of.get(_plain(text), "") for text in table.texts(at)]
        if set(named) == set(times):
            headers = (*table.headers[:at], "time", *table.headers[at + 1 :])
            columns = (*table.columns[:at], named, *table.columns[at + 1 :])
            hourly = replace(profile, times=times, minutes=np.full(len(times), 60.0))
            return replace(table, headers=headers, columns=columns), hourly
    raise InputError(
        f"{table.source}: no column names every snapshot of the network, and no other. "
        f"Give it a time column with {listing(profile.times, 4)}."
    )


def _plain(name: str) -> str:
    """One spelling of a date, whether or not it shows its seconds or its midnight."""
    try:
        return datetime.fromisoformat(name).isoformat()
    except ValueError:
        return name.strip()
