"""Lists the features and links of a database with readers that zserio generates from the schema."""
import sqlite3
import sys

import zserio
import zstandard

schema, database = sys.argv[1], sqlite3.connect(sys.argv[2])
display = zserio.generate("display.zs", zs_dir=schema, gen_dir="generated")
routing = zserio.generate("routing.zs", zs_dir=schema, gen_dir="generated")


def values(coordinates):
    large = iter(coordinates.large)
    high = [next(large) if value == -128 else value for value in coordinates.coarse]
    low = [nibble for byte in coordinates.fine for nibble in divmod(byte, 16)]
    return iter([16 * a + b for a, b in zip(high, low)] or high)


for tile_id, data in database.execute("SELECT tile_id, data FROM display_tile"):
    tile, source = zserio.deserialize_from_bytes(display.DisplayTile, zstandard.decompress(data)), 0
    stream = values(tile.coordinates)
    for feature in tile.features:
        source, last, step = source + feature.source_step, [0, 0], [0, 0]
        for index in (index for count in feature.parts for index in range(count)):
            step = [next(stream) + (index > 1) * ((3 * before + 2) // 4) for before in step]
            last = [at + (by << tile.shift) for at, by in zip(last, step)]
        print(tile_id, f"{'nwrf'[source & 3]}{source >> 2}", tile.strings[feature.class_index], tile.strings[feature.name_index], *last)

for tile_id, data in database.execute("SELECT tile_id, data FROM routing_tile"):
    tile = zserio.deserialize_from_bytes(routing.RoutingTile, zstandard.decompress(data))
    half = 1 << (30 - (tile_id.bit_length() - 17) - 3)
    ways, nodes, road, end = [0], [(0, 0, 0)], 0, 0
    for entry in tile.roads:
        ways.append(ways[-1] + entry.way_step)
    for node in tile.nodes:
        nodes.append((nodes[-1][0] + node.id_step, nodes[-1][1] + node.position.east, nodes[-1][2] + node.position.north))
    for link in tile.links:
        road, start = road + link.road_step, end + link.start_step
        end = start + link.end_step
        if all(-half <= offset < half for offset in nodes[start + 1][1:]):
            kind = tile.roads[road].road_class.name.lower()
            print(tile_id, f"w{ways[road + 1]}", kind, nodes[start + 1][0], nodes[end + 1][0], f"{link.length_cm / 100:.2f}")
