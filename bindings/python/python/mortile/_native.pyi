from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from os import PathLike
from pathlib import Path
from typing import Any, Literal, Protocol, Self, TypeAlias, TypedDict, final, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray
from typing_extensions import Unpack

from ._results import (
    Applied,
    BuildReport,
    DemReport,
    Fault,
    Feature,
    GarminReport,
    Hit,
    Link,
    MatchedTrack,
    Matrix,
    Patch,
    Poi,
    Route,
)

__all__ = [
    "Database",
    "Rows",
    "__version__",
    "apply",
    "build",
    "diff",
    "morton",
    "run_command",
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
__version__: str

class _Located(Protocol):
    @property
    def lat(self) -> float: ...
    @property
    def lon(self) -> float: ...

class _DemOptions(TypedDict, total=False):
    dem_dists: Sequence[int] | None
    dem_interpolation: Literal["auto", "bicubic", "bilinear"]
    dem_poly: _Path | None
    missing_height: int | None
    feet: bool

_Path: TypeAlias = str | PathLike[str]
_Box: TypeAlias = Sequence[float] | NDArray[np.floating[Any]]
_Place: TypeAlias = str | Sequence[float] | NDArray[np.floating[Any]] | _Located
_SqlValue: TypeAlias = int | float | str | bytes | np.number[Any] | None

def build(
    inputs: _Path | Iterable[_Path],
    output: _Path,
    *,
    force: bool = False,
    bbox: _Box | None = None,
    poly: _Path | None = None,
    rules: _Path | None = None,
    elevation_level: int | None = None,
    keep_voids: bool = False,
    crs: str | None = None,
    height_unit: Literal["m", "ft", "us-ft", "dm", "cm", "mm"] | None = None,
    nodata: float | None = None,
    ellipsoidal: bool = False,
    geoid: _Path | None = None,
    product: str | None = None,
    region: str | None = None,
    threads: int | None = None,
    memory: int | None = None,
    blocks: Sequence[str] | None = None,
) -> BuildReport: ...
def diff(old: _Path, new: _Path, output: _Path, *, force: bool = False) -> Patch: ...
def apply(database: _Path, patch: _Path, *, memory: int | None = None) -> Applied: ...
def update(
    database: _Path,
    inputs: _Path | Iterable[_Path],
    *,
    patch: _Path | None = None,
    force: bool = False,
    memory: int | None = None,
) -> Applied: ...
def split(
    database: _Path,
    root: _Path,
    *,
    poly: _Path | Iterable[_Path] | None = None,
    grid: int | None = None,
    force: bool = False,
    memory: int | None = None,
) -> list[Path]: ...
def verify(path: _Path) -> list[Fault]: ...
def run_command(arguments: Sequence[str]) -> int: ...
def tile_id(lat: float, lon: float, level: int) -> int: ...
def morton(lat: float, lon: float) -> int: ...
def tile_level(tile_id: int) -> int: ...
def tile_bounds(tile_id: int) -> tuple[float, float, float, float]: ...
def tile_parent(tile_id: int, level: int | None = None) -> int | None: ...
def tile_children(tile_id: int, level: int | None = None) -> list[int]: ...
def tile_neighbours(tile_id: int) -> list[int]: ...
def tiles_in_box(
    west: float, south: float, east: float, north: float, level: int
) -> list[int]: ...

@final
class Rows:
    @property
    def columns(self) -> tuple[str, ...]: ...
    def __iter__(self) -> Self: ...
    def __next__(self) -> tuple[Any, ...]: ...

@final
class Database:
    def __new__(
        cls,
        path: _Path,
        *,
        products: Sequence[str] | None = None,
        cache_bytes: int | None = None,
    ) -> Self: ...
    @property
    def path(self) -> Path: ...
    def close(self) -> None: ...
    def __enter__(self) -> Self: ...
    def __exit__(self, *_exception: object) -> None: ...
    def height(self, lat: float, lon: float) -> float | None: ...
    def slope(self, lat: float, lon: float) -> float | None: ...
    def heights(self, lat: ArrayLike, lon: ArrayLike) -> NDArray[np.float64]: ...
    def elevation_tile(self, tile_id: int) -> NDArray[np.float32] | None: ...
    def features(self, tile_id: int) -> list[Feature]: ...
    def links(self, tile_id: int) -> list[Link]: ...
    def pois(self, tile_id: int) -> list[Poi]: ...
    def route(
        self,
        start: _Place,
        goal: _Place,
        mode: Literal["car", "bike", "foot"] = "car",
        *,
        via: Sequence[_Place] | None = None,
        shortest: bool = False,
        exact: bool = False,
        sac_scale: str | None = None,
        avoid: str | Iterable[str] | None = None,
        height: float | None = None,
        width: float | None = None,
        length: float | None = None,
        weight: float | None = None,
        depart: datetime | str | None = None,
        language: str | None = None,
    ) -> Route: ...
    def matrix(
        self,
        sources: Iterable[_Place],
        targets: Iterable[_Place] | None = None,
        mode: Literal["car", "bike", "foot"] = "car",
        *,
        sac_scale: str | None = None,
        avoid: str | Iterable[str] | None = None,
        height: float | None = None,
        width: float | None = None,
        length: float | None = None,
        weight: float | None = None,
        depart: datetime | str | None = None,
    ) -> Matrix: ...
    def match(
        self,
        track: _Path | Iterable[_Place],
        mode: Literal["car", "bike", "foot"] = "car",
        *,
        language: str | None = None,
    ) -> MatchedTrack: ...
    def search(
        self,
        text: str | None = None,
        *,
        near: _Place | None = None,
        radius: float | None = None,
        category: str | None = None,
        limit: int = 10,
        language: str | None = None,
    ) -> list[Hit]: ...
    def reverse(self, lat: float, lon: float) -> list[Hit]: ...
    def sql(
        self,
        query: str,
        parameters: Iterable[_SqlValue] | Mapping[str, _SqlValue] | None = None,
    ) -> Rows: ...
    @overload
    def render(
        self,
        output: None = None,
        *,
        force: bool = False,
        bbox: _Box | None = None,
        tile: int | None = None,
        size: int = 1600,
        grid: int | None = None,
        contours: float | None = None,
        route: Route | _Path | None = None,
        language: str | None = None,
    ) -> bytes: ...
    @overload
    def render(
        self,
        output: _Path,
        *,
        force: bool = False,
        bbox: _Box | None = None,
        tile: int | None = None,
        size: int = 1600,
        grid: int | None = None,
        contours: float | None = None,
        route: Route | _Path | None = None,
        language: str | None = None,
    ) -> None: ...
    def export_garmin(
        self,
        output: _Path,
        *,
        force: bool = False,
        bbox: _Box | None = None,
        tile: int | None = None,
        poly: _Path | None = None,
        contours: float | None = None,
        overlay: bool = False,
        name: str | None = None,
        family_id: int | None = None,
        code_page: int | None = None,
        style: _Path | None = None,
        typ: _Path | None = None,
        overview_dem_dist: int | None = None,
        language: str | None = None,
        no_typ: bool = False,
        routable: bool = False,
        tile_size: float | None = None,
        **dem: Unpack[_DemOptions],
    ) -> GarminReport: ...
    def export_dem(
        self,
        output: _Path,
        *,
        force: bool = False,
        bbox: _Box | None = None,
        tile: int | None = None,
        like: _Path | None = None,
        **dem: Unpack[_DemOptions],
    ) -> DemReport: ...
    def attach(
        self,
        map: _Path,
        output: _Path,
        *,
        force: bool = False,
        overview_dem_dist: int | None = None,
        **dem: Unpack[_DemOptions],
    ) -> dict[str, DemReport]: ...
    def export_contours(
        self,
        output: _Path,
        *,
        force: bool = False,
        bbox: _Box | None = None,
        tile: int | None = None,
        interval: float | None = None,
        feet: bool = False,
        first_id: int | None = None,
    ) -> int: ...
    def export_geopackage(
        self,
        output: _Path,
        *,
        force: bool = False,
        bbox: _Box | None = None,
        tile: int | None = None,
        level: int = 13,
    ) -> int: ...
    def export_geojson(
        self,
        output: _Path,
        *,
        force: bool = False,
        bbox: _Box | None = None,
        tile: int | None = None,
        block: Literal["display", "routing", "poi"] = "display",
        level: int = 13,
    ) -> int: ...
    def export_geotiff(
        self,
        output: _Path,
        *,
        force: bool = False,
        bbox: _Box | None = None,
        tile: int | None = None,
        level: int | None = None,
    ) -> None: ...
