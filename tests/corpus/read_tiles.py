"""Lists the features and links of a database with readers that zserio generates from the schema."""
import sqlite3
import sys

import zserio
import zstandard

schema, database = sys.argv[1], sqlite3.connect(sys.argv[2])
display = zserio.generate("display.zs", zs_dir=schema, gen_dir="generated")
routing = zserio.generate("routing.zs", zs_dir=schema, gen_dir="generated")

for tile_id, data in database.execute("SELECT tile_id, data FROM display_tile"):
    tile, source = zserio.deserialize_from_bytes(display.DisplayTile, zstandard.decompress(data)), 0
    for feature in tile.features:
        source += feature.source_step
        steps = [step for part in feature.parts for step in part.steps]
        last = [sum(step.east for step in steps) << tile.shift, sum(step.north for step in steps) << tile.shift]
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
