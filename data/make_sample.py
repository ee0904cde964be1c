#!/usr/bin/env python3
"""Writes sample.osm, sample.asc and sample.prj: a synthetic town, with nothing real in it.

It lies on the equator and on longitude 0, which are tile edges at every level.
"""
import math
from pathlib import Path
from xml.sax.saxutils import quoteattr

Point = tuple[float, float]  # latitude and longitude, in thousandths of a degree
Tags = dict[str, str]

nodes: dict[Point, tuple[int, Tags]] = {}
ways: list[tuple[list[int], Tags]] = []
relations: list[tuple[list[tuple[str, int, str]], Tags]] = []


def node(at: Point, tags: Tags | None = None) -> int:
    number, known = nodes.setdefault((round(at[0], 3), round(at[1], 3)), (len(nodes) + 1, {}))
    known.update(tags or {})
    return number


def way(points: list[Point], tags: Tags) -> int:
    ways.append(([node(point) for point in points], tags))
    return len(ways)


def ring(centre: Point, radius: float, corners: int = 16) -> list[Point]:
    angles = [2 * math.pi * (i % corners) / corners for i in range(corners + 1)]
    return [(centre[0] + radius * (1 + math.sin(3 * a) / 6) * math.sin(a), centre[1] + radius * math.cos(a)) for a in angles]


def town() -> None:
    lats, lons = [-6, -4, -2, 1, 3], [-8, -6, -3, 1, 3]
    streets = ["Mill Lane", "Station Road", "Market Street", "Bridge Street", "Rue de l'Église"]
    avenues = ["West Avenue", "Garden Avenue", "School Avenue", "Meridian Avenue", "River Avenue"]
    special: dict[str, Tags] = {
        "Market Street": {"oneway": "yes", "oneway:bicycle": "no", "name:pronunciation": "ˈmɑːkɪt striːt"},
        "Bridge Street": {"highway": "primary", "ref": "A 1", "maxspeed": "30 mph"},
        "Rue de l'Église": {"name:en": "Church Street", "name:fr-fonipa": "ʁy də leɡliz"},
    }
    block: dict[tuple[Point, Point], int] = {}
    lines = [[(lat, lon) for lon in lons] for lat in lats] + [[(lat, lon) for lat in lats] for lon in lons]
    for name, line in zip(streets + avenues, lines):
        for a, b in zip(line, line[1:]):
            block[a, b] = way([a, b], {"highway": "residential", "name": name} | special.get(name, {}))
    no_left = [("way", block[(-6, -3), (-4, -3)], "from"), ("node", node((-4, -3)), "via"), ("way", block[(-4, -6), (-4, -3)], "to")]
    relations.append((no_left, {"type": "restriction", "restriction": "no_left_turn", "except": "bicycle"}))
    for number, (lat, lon) in enumerate(((lat, lon) for lat in lats[:-1] for lon in lons[:-1]), 1):
        corners = [(lat + 0.3 + 0.5 * north, lon + 0.4 + 0.9 * east) for north, east in [(0, 0), (0, 1), (1, 1), (1, 0), (0, 0)]]
        way(corners, {"building": "yes", "addr:street": streets[lats.index(lat)], "addr:housenumber": str(number)})
    way([(-7, -9), (-7, 4), (4, 4), (4, -9), (-7, -9)], {"landuse": "residential"})
    way([(-20, -14), (-7.5, -9.5), (5, -9.5), (20, -4)], {"railway": "rail"})
    node((-0.5, -1), {"place": "town", "name": "Nullwick", "name:de": "Nullstädt", "name:en-fonipa": "ˈnʌlɪk"})
    node((-4.2, -6.2), {"railway": "station", "name": "Nullwick Station"})
    node((0.8, -0.2), {"amenity": "fuel", "name": "Meridian Fuel"})
    node((-5.8, 2.8), {"amenity": "fuel", "shop": "convenience", "name": 'Fill "n" Go & Co'})
    node((2.8, -4), {"amenity": "cafe", "name": "Café Zéro"})


def country() -> None:
    main: Tags = {"highway": "primary", "ref": "A 1"}
    way([(1, 3), (1, 5)], main)
    way([(1, 5), (1, 7)], main | {"bridge": "yes", "name": "Long Bridge"})
    way([(1, 7), (2, 9)], main)
    way([(2, 9), (8, 17)], main | {"tunnel": "yes", "name": "Beacon Tunnel"})
    way([(8, 17), (11, 21)], main | {"tunnel": "yes", "name": "Beacon Tunnel"})
    way([(11, 21), (14, 24)], main)
    way([(1, 7), (5, 8), (6, 13), (8, 9), (10, 14), (12, 12)], {"highway": "tertiary", "name": "Beacon Road"})
    way([(3, 3), (8, 4), (12, 12)], {"highway": "path", "name": "Beacon Trail"})
    way([(-6, -3), (-8, -3), (-10, -2)], {"highway": "service", "name": "Lake Drive"})
    node((-8, -3), {"barrier": "bollard"})
    node((12, 12), {"natural": "peak", "name": "Beacon Hill"})
    node((14, 24.5), {"place": "village", "name": "Overhill"})
    way([(25, 1), (14, 2), (7, 5.5), (1, 6), (-6, 5.5), (-12, 3)], {"waterway": "river", "name": "River Nought"})
    lake = [("way", way(ring((-15, 0), 4.5), {}), "outer"), ("way", way(ring((-15, 0.3), 1.3, 8), {}), "inner")]
    relations.append((lake, {"type": "multipolygon", "natural": "water", "name": "Lake Zero"}))
    way(ring((12, -17), 8), {"landuse": "forest", "name": "Westwood"})


def height(lat: float, lon: float) -> int:
    hills = [(12, 12, 7, 260), (13, -18, 9, 180), (-14, 19, 8, 120)]
    return round(40 + sum(top * math.exp(-((lat - y) ** 2 + (lon - x) ** 2) / size**2) for y, x, size, top in hills))


def element(kind: str, attributes: str, children: list[str], tags: Tags) -> str:
    inner = children + [f"<tag k={quoteattr(key)} v={quoteattr(value)}/>" for key, value in tags.items()]
    return f"<{kind} {attributes}>{''.join(inner)}</{kind}>" if inner else f"<{kind} {attributes}/>"


def main() -> None:
    town()
    country()
    osm = ['<?xml version="1.0" encoding="UTF-8"?>', "<!-- Synthetic: written by make_sample.py. -->", '<osm version="0.6">']
    osm.append('<bounds minlat="-0.025" minlon="-0.028" maxlat="0.025" maxlon="0.028"/>')
    osm += [element("node", f'id="{n}" lat="{y / 1000:.6f}" lon="{x / 1000:.6f}"', [], tags) for (y, x), (n, tags) in nodes.items()]
    osm += [element("way", f'id="{n}"', [f'<nd ref="{ref}"/>' for ref in refs], tags) for n, (refs, tags) in enumerate(ways, 1)]
    for number, (members, tags) in enumerate(relations, 1):
        osm.append(element("relation", f'id="{number}"', [f'<member type="{t}" ref="{ref}" role="{role}"/>' for t, ref, role in members], tags))
    steps = range(-30, 31)
    grid = ["ncols 61", "nrows 61", "xllcenter -0.03", "yllcenter -0.03", "cellsize 0.001"]
    grid += [" ".join(str(height(lat, lon)) for lon in steps) for lat in reversed(steps)]
    prj = 'GEOGCS["GCS_WGS_1984",DATUM["D_WGS_1984",SPHEROID["WGS_1984",6378137.0,298.257223563]],PRIMEM["Greenwich",0.0],UNIT["Degree",0.0174532925199433]]'
    for name, lines in [("sample.osm", osm + ["</osm>"]), ("sample.asc", grid), ("sample.prj", [prj])]:
        (Path(__file__).parent / name).write_text("\n".join(lines) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
