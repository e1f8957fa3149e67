"""All the readings of a grid as sites by species."""

from functools import partial

from pipeline.tablefiles import scores
from pipeline.tablefiles.communities.lists import frequency_readings
from pipeline.tablefiles.communities.long import LongFile
from pipeline.tablefiles.communities.wide import WideFile
from pipeline.tablefiles.grid import Grid
from pipeline.tablefiles.layouts.ranges import named_block
from pipeline.tablefiles.layouts.region import Region
from pipeline.tablefiles.layouts.tall import tall_readings
from pipeline.tablefiles.options import Request
from pipeline.tablefiles.results import Reading


def _are_named(readings: list[Reading], grid: Grid) -> bool:
    """Whether the names of the columns give their roles, so that no other reading comes near."""
    return any(reading.doubt - grid.doubt <= scores.NAMED_ROLES for reading in readings)


def community_readings(grid: Grid, request: Request) -> list[Reading]:
    region = Region(grid, request.header)
    if request.cells:
        read = partial(WideFile(region, request).read, named_block(grid, request), request)
        return [Reading(grid.doubt, [grid.choice], read)]
    tall = region.from_last_heading()
    readings: list[Reading] = []
    if request.may_be_tall:
        readings += frequency_readings(tall, request)
        if request.layout == "frequencies" or _are_named(readings, grid):
            return readings
        readings += LongFile(tall, request).readings()
    if _are_named(readings, grid):
        return readings
    if request.may_be_wide:
        readings += WideFile(region, request).readings()
    if request.may_be_tall:
        readings += tall_readings(tall, request)
    return readings
