"""Prints where PROJ puts points in every current EPSG system, as one JSON object a line.

The points lie in the middle of the system's area of use, and a quarter of the way in from each
corner. Each line also has the system as GDAL writes it to a .prj file, and as WKT 1 and 2.
"""

import json
from multiprocessing import Pool

from osgeo import gdal, osr

KINDS = (osr.OSR_CRS_TYPE_PROJECTED, osr.OSR_CRS_TYPE_GEOGRAPHIC_2D)
FRACTIONS = [(0.5, 0.5), (0.25, 0.25), (0.25, 0.75), (0.75, 0.25), (0.75, 0.75)]
DIALECTS = ["WKT1_ESRI", "WKT1_GDAL", "WKT2_2019"]


def system(code: int) -> osr.SpatialReference:
    reference = osr.SpatialReference()
    reference.ImportFromEPSG(code)
    reference.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    return reference


def points_in(area: osr.AreaOfUse) -> list[tuple[float, float]]:
    width = (area.east_lon_degree - area.west_lon_degree) % 360 or 360
    height = area.north_lat_degree - area.south_lat_degree

    points = []
    for across, up in FRACTIONS:
        lon = (area.west_lon_degree + across * width + 180) % 360 - 180
        points.append((lon, area.south_lat_degree + up * height))
    return points


def spellings(own: osr.SpatialReference) -> dict[str, str]:
    texts = {}
    for dialect in DIALECTS:
        try:
            texts[dialect] = own.ExportToWkt([f"FORMAT={dialect}"])
        except RuntimeError:
            pass  # The dialect has no name for the projection.
    return texts


def describe(code: int) -> str | None:
    """None for a system that PROJ itself cannot convert."""
    own = system(code)
    degrees = points_in(own.GetAreaOfUse())
    try:
        conversion = osr.CoordinateTransformation(system(4326), own)
        projected = [conversion.TransformPoint(*point)[:2] for point in degrees]
        line = {"code": code, "degrees": degrees, "own": projected, "wkt": spellings(own)}
        return json.dumps(line, allow_nan=False)
    except (RuntimeError, TypeError, ValueError):
        return None


if __name__ == "__main__":
    osr.UseExceptions()
    gdal.PushErrorHandler("CPLQuietErrorHandler")

    systems = osr.GetCRSInfoListFromDatabase("EPSG")
    codes = [int(info.code) for info in systems if info.type in KINDS and not info.deprecated]
    with Pool() as pool:
        for line in pool.map(describe, sorted(codes), chunksize=50):
            if line:
                print(line)
