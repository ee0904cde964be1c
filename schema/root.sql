-- The products of a database, and their update regions.

CREATE TABLE region (
    product TEXT NOT NULL,
    name TEXT NOT NULL,
    -- From the folder of the root, with forward slashes.
    path TEXT NOT NULL UNIQUE,
    version INTEGER NOT NULL,
    digest TEXT NOT NULL,
    -- The building blocks that the region has, separated by commas.
    blocks TEXT NOT NULL,
    -- A box that every tile of the region touches, in degrees.
    west REAL NOT NULL,
    south REAL NOT NULL,
    east REAL NOT NULL,
    north REAL NOT NULL,
    -- The format of the region's file.
    format INTEGER NOT NULL DEFAULT 1,
    PRIMARY KEY (product, name)
);

-- The index of `mortile route`, over all regions. It is derived from their tiles, and empty if that
-- of one region serves. Its BLOBs are no public interface; src/blocks/routing/index describes them.
CREATE TABLE route_junctions (tile_id INTEGER PRIMARY KEY, data BLOB NOT NULL);
CREATE TABLE route_bounds (id INTEGER PRIMARY KEY, data BLOB NOT NULL);
CREATE TABLE route_summary (
    mode TEXT NOT NULL,
    version INTEGER NOT NULL,
    made_from TEXT NOT NULL,
    junctions INTEGER NOT NULL,
    checksum INTEGER NOT NULL
);
