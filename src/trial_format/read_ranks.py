"""Lists each feature of a database, with the reader that zserio generates from a schema folder.

A line has the tile ID, the class, and the rank, or "-" if the reader or the tile has no ranks.
"""
import sqlite3
import sys

import zserio
import zstandard

schema_folder: str = sys.argv[1]
database: sqlite3.Connection = sqlite3.connect(sys.argv[2])
display = zserio.generate("display.zs", zs_dir=schema_folder, gen_dir="generated")

for tile_id, data in database.execute("SELECT tile_id, data FROM display_tile ORDER BY tile_id"):
    tile = zserio.deserialize_from_bytes(display.DisplayTile, zstandard.decompress(data))
    has_ranks: bool = hasattr(tile, "ranks") and tile.is_ranks_present()

    for index, feature in enumerate(tile.features):
        print(tile_id, tile.strings[feature.class_index], tile.ranks[index] if has_ranks else "-")
