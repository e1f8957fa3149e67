"""All the readings of a grid as a table of counts."""

from functools import partial

from pipeline.tablefiles.grid import Grid
from pipeline.tablefiles.layouts.ranges import named_block
from pipeline.tablefiles.layouts.region import Region
from pipeline.tablefiles.layouts.tall import tall_readings
from pipeline.tablefiles.layouts.wide import wide_readings
from pipeline.tablefiles.options import Request
from pipeline.tablefiles.results import Reading


def table_readings(grid: Grid, request: Request) -> list[Reading]:
    if request.cells:
        read = partial(named_block(grid, request).read, request)
        return [Reading(grid.doubt, [grid.choice], read)]
    region = Region(grid, request.header)
    readings: list[Reading] = []
    if request.may_be_wide:
        readings += wide_readings(region, request)
    if request.may_be_tall:
        readings += tall_readings(region.from_last_heading(), request)
    return readings
