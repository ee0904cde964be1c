-- Format 3. schema/root.sql explains the columns.

CREATE TABLE route_junctions (tile_id INTEGER PRIMARY KEY, data BLOB NOT NULL);
CREATE TABLE route_bounds (id INTEGER PRIMARY KEY, data BLOB NOT NULL);
CREATE TABLE route_summary (
    mode TEXT NOT NULL,
    version INTEGER NOT NULL,
    made_from TEXT NOT NULL,
    junctions INTEGER NOT NULL,
    checksum INTEGER NOT NULL
);
