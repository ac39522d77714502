"""`split`: a folder for each part of the fleet, holding only that part's data."""

from pathlib import Path

from dispatch.api.inputs import load_case
from dispatch.files import Source
from dispatch.files.parts import write_split
from dispatch.network.partition import cut
from dispatch.runtime.placement import place_agents
from dispatch.settings import Settings


def write_parts(
    case: Source, folder: Path, parts: int, demand_mw: float | None, settings: Settings
) -> list[str]:
    """Write the split folder. Returns notes."""
    read, demand_mw = load_case(case, settings, demand_mw)
    agents = place_agents(read, settings)
    fleet = read.fleet.select(agents.units)
    write_split(folder, cut(agents.graph, parts, "--parts"), fleet, agents.load_mw(demand_mw))
    notes = agents.notes(demand_mw, settings.epsilon_mw)
    if idle := len(read.fleet) - len(fleet):
        notes.append(f"Units out of service are in no part: {idle:,}.")
    return notes
