"""Lists the features and links of a database with readers that zserio generates from the schema.

Usage: read_tiles.py SCHEMA_FOLDER DATABASE

The comments in the schema's .zs files explain each field.
"""
import sqlite3
import sys
from itertools import accumulate

import zserio
import zstandard

# A coarse value that stands for the next of the large ones.
ESCAPE = -128
# By the two low bits of a packed source: node, way, relation or GIS feature.
SOURCE_LETTERS = "nwrf"
# The low bits that the coordinates of a routing tile drop.
ROUTING_SHIFT = 3


def coordinate_values(coordinates):
    """The values of all vertices, east and north in turn."""
    large = iter(coordinates.large)
    coarse = [next(large) if value == ESCAPE else value for value in coordinates.coarse]
    if not coordinates.fine:
        return coarse

    fine = [nibble for byte in coordinates.fine for nibble in divmod(byte, 16)]
    return [16 * high + low for high, low in zip(coarse, fine)]


def predicted(step_before):
    """What is added to a value from the third vertex of a part on."""
    return (3 * step_before + 2) // 4


def last_vertex(feature, values):
    """Takes a feature's values from the iterator, and returns where its steps end."""
    east = 0
    north = 0
    for vertex_count in feature.parts:
        for index in range(vertex_count):
            if index < 2:
                east_step = next(values)
                north_step = next(values)
            else:
                east_step = next(values) + predicted(east_step)
                north_step = next(values) + predicted(north_step)
            east += east_step
            north += north_step
    return east, north


def print_features(tile_id, tile):
    """Prints each feature, with its last vertex in NDS units from the centre of the tile."""
    values = iter(coordinate_values(tile.coordinates))
    source = 0
    for feature in tile.features:
        source += feature.source_step
        source_id = f"{SOURCE_LETTERS[source & 3]}{source >> 2}"
        feature_class = tile.strings[feature.class_index]
        name = tile.strings[feature.name_index]
        east, north = last_vertex(feature, values)
        print(tile_id, source_id, feature_class, name, east << tile.shift, north << tile.shift)


def print_attributes(tile_id, tile):
    """Prints each attribute, if both the schema and the tile have any."""
    if not hasattr(tile, "attributes") or not tile.is_attributes_present():
        return

    indices = accumulate(attribute.feature_step for attribute in tile.attributes)
    for index, attribute in zip(indices, tile.attributes):
        key = tile.strings[attribute.key_index]
        print(tile_id, "feature", index, f"{key}={tile.strings[attribute.value_index]}")


def road_limits(tile):
    """The forward speed limit and the lowest height limit of each road that has either."""
    if not hasattr(tile, "road_attributes") or not tile.is_road_attributes_present():
        return {}

    limits = [[attributes.forward_speed_limit, 0] for attributes in tile.road_attributes]
    indices = accumulate(details.road_step for details in tile.road_details)
    for road, details in zip(indices, tile.road_details):
        if details.has_regulation:
            usual = details.regulation.cases[0]
            heights = {usual.forward.max_height_mm, usual.backward.max_height_mm} - {0}
            limits[road][1] = min(heights, default=0)
    return {road: pair for road, pair in enumerate(limits) if any(pair)}


def print_links(tile_id, tile):
    """Prints each link that starts in the tile. The others are there only for their geo lines."""
    # A packed ID has bit 16 + level on top, and a tile is 2^(31 - level) units wide.
    level = tile_id.bit_length() - 17
    half_width = 1 << (30 - level - ROUTING_SHIFT)
    inside = range(-half_width, half_width)

    way_ids = list(accumulate(road.way_step for road in tile.roads))
    node_ids = list(accumulate(node.id_step for node in tile.nodes))
    node_easts = list(accumulate(node.position.east for node in tile.nodes))
    node_norths = list(accumulate(node.position.north for node in tile.nodes))

    limits = road_limits(tile)

    road = 0
    end = 0
    for link in tile.links:
        road += link.road_step
        start = end + link.start_step
        end = start + link.end_step
        if node_easts[start] in inside and node_norths[start] in inside:
            source_id = f"w{way_ids[road]}"
            road_class = tile.roads[road].road_class.name.lower()
            length_m = f"{link.length_cm / 100:.2f}"
            print(tile_id, source_id, road_class, node_ids[start], node_ids[end], length_m)
            if road in limits:
                print(tile_id, "limits", source_id, node_ids[start], *limits[road])


def read_tiles(database, table, message_type):
    """Yields the ID and the message of each tile in a table."""
    for tile_id, data in database.execute(f"SELECT tile_id, data FROM {table}"):
        yield tile_id, zserio.deserialize_from_bytes(message_type, zstandard.decompress(data))


def main():
    schema = sys.argv[1]
    database = sqlite3.connect(sys.argv[2])
    display = zserio.generate("display.zs", zs_dir=schema, gen_dir="generated")
    routing = zserio.generate("routing.zs", zs_dir=schema, gen_dir="generated")

    for tile_id, tile in read_tiles(database, "display_tile", display.DisplayTile):
        print_features(tile_id, tile)
        print_attributes(tile_id, tile)
    for tile_id, tile in read_tiles(database, "routing_tile", routing.RoutingTile):
        print_links(tile_id, tile)


if __name__ == "__main__":
    main()
