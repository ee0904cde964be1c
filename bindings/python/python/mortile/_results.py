"""What the calls return. Geometry is GeoJSON in WGS 84, so it has the longitude first."""

from __future__ import annotations

from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import numpy as np
    from _typeshed import DataclassInstance
    from numpy.typing import NDArray

GeoJson = dict[str, Any]


def _properties(result: DataclassInstance) -> dict[str, Any]:
    """The fields of a result but its geometry, by their names in JSON."""
    names = [it.name for it in fields(result) if it.name != "geometry"]
    return {name.removesuffix("_"): getattr(result, name) for name in names}


def _as_feature(result: DataclassInstance, geometry: GeoJson) -> GeoJson:
    return {"type": "Feature", "geometry": geometry, "properties": _properties(result)}


@dataclass(frozen=True)
class _Shape:
    geometry: GeoJson = field(repr=False, kw_only=True)

    @property
    def __geo_interface__(self) -> GeoJson:
        return _as_feature(self, self.geometry)


@dataclass(frozen=True)
class _Point:
    lat: float = field(kw_only=True)
    lon: float = field(kw_only=True)

    @property
    def geometry(self) -> GeoJson:
        return {"type": "Point", "coordinates": [self.lon, self.lat]}

    @property
    def __geo_interface__(self) -> GeoJson:
        return _as_feature(self, self.geometry)


@dataclass(frozen=True)
class Feature(_Shape):
    """The part of a point, line or area that lies in one tile."""

    source_id: str
    class_: str
    name: str | None
    attributes: dict[str, str]


@dataclass(frozen=True)
class Link(_Shape):
    """A road between two junctions, with the columns of the SQL function `links`."""

    source_id: str
    class_: str
    name: str | None
    number: str | None
    length_m: float
    speed: int
    speed_backward: int
    ascent_m: float | None
    descent_m: float | None
    start_node: int
    start_lat: float
    start_lon: float
    end_node: int
    end_lat: float
    end_lon: float
    car_forward: bool
    car_backward: bool
    bike_forward: bool
    bike_backward: bool
    foot_forward: bool
    foot_backward: bool
    bridge: bool
    tunnel: bool
    roundabout: bool
    toll: bool
    ferry: bool
    unpaved: bool
    destination: bool
    speed_limit: int | None
    speed_limit_backward: int | None
    max_height_m: float | None
    max_width_m: float | None
    max_length_m: float | None
    max_weight_t: float | None
    conditions: str | None


@dataclass(frozen=True)
class Poi(_Point):
    """A point of interest."""

    source_id: str
    category: str
    name: str | None
    attributes: dict[str, str]


@dataclass(frozen=True)
class Hit(_Point):
    """A result of a search, with the fields of `mortile search --json`."""

    label: str
    name: str | None
    kind: str
    category: str
    source_id: str
    match: str
    distance_m: float | None
    missing_number: str | None
    street: str | None
    house_number: str | None
    postcode: str | None
    suburb: str | None
    town: str | None
    region: str | None
    country: str | None
    country_code: str | None
    interpolated: bool
    entrance: tuple[float, float] | None
    attributes: dict[str, str]
    other_names: dict[str, str]
    phonetics: list[dict[str, str]]


@dataclass(frozen=True)
class Step(_Point):
    """One instruction of a route, with the distance and the time to the next."""

    instruction: str
    kind: str
    turn: str
    name: str | None
    number: str | None
    exit: str | None
    destination: str | None
    phonetics: list[dict[str, str]]
    lanes: list[dict[str, Any]]
    distance_m: float
    duration_s: float


@dataclass(frozen=True)
class Segment:
    """What a route travels of one OSM way. `from_` and `to` index the route's points."""

    source_id: str
    class_: str
    name: str | None
    distance_m: float
    duration_s: float
    from_: int
    to: int
    speed_limit: int | None
    bridge: bool
    tunnel: bool
    roundabout: bool
    private: bool
    toll: bool
    ferry: bool
    motorway: bool
    unpaved: bool
    ford: bool
    ice_road: bool
    four_wheel_drive: bool


@dataclass(frozen=True)
class Waypoint(_Point):
    """The place on a road that stands for a given point, and how far that is from it."""

    offset_m: float


@dataclass(frozen=True)
class Route(_Shape):
    """A route, with the fields of `mortile route --format json`."""

    distance_m: float
    duration_s: float
    cost: float
    ascent_m: float | None
    descent_m: float | None
    sac_scale: str | None
    warnings: list[str]
    waypoints: list[Waypoint] = field(repr=False)
    steps: list[Step] = field(repr=False)
    segments: list[Segment] = field(repr=False)
    polyline: str = field(repr=False)

    @property
    def __geo_interface__(self) -> GeoJson:
        feature = _as_feature(self, self.geometry)
        properties = feature["properties"]
        for name in {"waypoints", "steps", "segments", "points", "gaps"} & {
            *properties
        }:
            properties[name] = [_properties(it) for it in properties[name]]
        return feature


@dataclass(frozen=True)
class MatchedPoint:
    """Where a point of a track lies on the route. All is None if it was not matched."""

    lat: float | None
    lon: float | None
    offset_m: float | None
    distance_m: float | None


@dataclass(frozen=True)
class Gap:
    """A stretch of a track that follows no road, between the indices of two points."""

    from_: int
    to: int
    distance_m: float


@dataclass(frozen=True)
class MatchedTrack(Route):
    """The route that a track has followed, with the fields of `mortile match --format json`."""

    points: list[MatchedPoint] = field(repr=False)
    gaps: list[Gap]


@dataclass(frozen=True, eq=False)
class Matrix:
    """A row for each source and a column for each target, with NaN where there is no route."""

    distance_m: NDArray[np.float64]
    duration_s: NDArray[np.float64]


@dataclass(frozen=True)
class Raster:
    """A source of heights, and the unit in which its values were read."""

    name: str
    lowest_m: float | None
    highest_m: float | None
    unit: str


@dataclass(frozen=True)
class BuildReport:
    """What a build has read, repaired and skipped.

    `missing_files` names the HGT files that would cover the streets without heights.
    """

    rasters: list[Raster]
    own_layers: dict[str, int]
    holes_filled: int
    missing_files: list[str]
    ways_with_missing_nodes: int
    areas_repaired: int
    areas_closed: int
    areas_skipped: int
    restrictions_skipped: int
    features_unmatched: int
    warnings: list[str]


@dataclass(frozen=True)
class ChangeCount:
    """How many tiles or rows of a block a patch changes."""

    block: str
    level: int | None
    added: int
    changed: int
    removed: int


@dataclass(frozen=True)
class Patch:
    """What a patch applies to, and what it changes."""

    product: str
    region: str
    digest_before: str
    digest_after: str
    format_before: int
    format_after: int
    bytes: int
    changes: list[ChangeCount]


@dataclass(frozen=True)
class Applied:
    """The region that a patch is for, and its version now."""

    region: Path
    version: int
    already_applied: bool


@dataclass(frozen=True)
class Fault:
    """Something that is wrong with a file."""

    file: Path
    place: str
    problem: str


@dataclass(frozen=True)
class DemReport:
    """What went into a Garmin DEM. Distances are in units of 360° / 2³²."""

    distances: list[int]
    bytes: int
    unknown_share: float
    missing_files: list[str]


@dataclass(frozen=True)
class GarminReport:
    """What went into a Garmin map."""

    name: str
    family_id: int
    code_page: int
    tiles: int
    bytes: int
    contour_interval: float | None
    dem_distances: list[int]
    missing_files: list[str]
    warnings: list[str]
