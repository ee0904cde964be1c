"""Build a navigation database from OpenStreetMap and elevation rasters, and query it.

    mortile.build(["andorra.osm.pbf", "N42E001.hgt"], "andorra.sqlite")
    database = mortile.Database("andorra.sqlite")
    route = database.route((42.5063, 1.5218), "Pas de la Casa", "bike")

Points are latitude and longitude, and boxes are (west, south, east, north). Calls release the
GIL, and Ctrl-C ends them. No file is replaced without `force=True`.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from ._errors import (
    DamagedError,
    DataWarning,
    Error,
    ExistsError,
    InputError,
    InvalidError,
    IoError,
    MissingFileError,
    NewerFormatError,
    NoRouteError,
    NotFoundError,
    WrongPatchError,
)
from ._native import (
    Database,
    Rows,
    __version__,
    apply,
    build,
    diff,
    morton,
    split,
    tile_bounds,
    tile_children,
    tile_id,
    tile_level,
    tile_neighbours,
    tile_parent,
    tiles_in_box,
    update,
    verify,
)

if TYPE_CHECKING:
    from ._results import (
        Applied,
        BuildReport,
        ChangeCount,
        DemReport,
        Fault,
        Feature,
        Gap,
        GarminReport,
        Hit,
        Link,
        MatchedPoint,
        MatchedTrack,
        Matrix,
        Patch,
        Poi,
        Raster,
        Route,
        Segment,
        Step,
        Waypoint,
    )
else:

    def __getattr__(name: str) -> type:
        # Making the data classes would treble the time that the command takes to start.
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module("._results", __name__), name)

    def __dir__() -> list[str]:
        return __all__


__all__ = [
    "Applied",
    "BuildReport",
    "ChangeCount",
    "DamagedError",
    "DataWarning",
    "Database",
    "DemReport",
    "Error",
    "ExistsError",
    "Fault",
    "Feature",
    "Gap",
    "GarminReport",
    "Hit",
    "InputError",
    "InvalidError",
    "IoError",
    "Link",
    "MatchedPoint",
    "MatchedTrack",
    "Matrix",
    "MissingFileError",
    "NewerFormatError",
    "NoRouteError",
    "NotFoundError",
    "Patch",
    "Poi",
    "Raster",
    "Route",
    "Rows",
    "Segment",
    "Step",
    "Waypoint",
    "WrongPatchError",
    "__version__",
    "apply",
    "build",
    "diff",
    "morton",
    "split",
    "tile_bounds",
    "tile_children",
    "tile_id",
    "tile_level",
    "tile_neighbours",
    "tile_parent",
    "tiles_in_box",
    "update",
    "verify",
]
