-- Format 3. schema/region.sql explains the columns.
--
-- Routing tiles gain limits, conditions, speed limits, lanes and delays. Addresses may be
-- interpolated or have several numbers, and places have entrances. Routes get an index. POIs gain
-- attributes, and the layers of GIS files can be stored as they are. A region records how fresh its
-- sources are, and the options that it was built with.

ALTER TABLE region ADD COLUMN options TEXT;

ALTER TABLE source ADD COLUMN time TEXT;
ALTER TABLE source ADD COLUMN replication_url TEXT;
ALTER TABLE source ADD COLUMN replication_sequence INTEGER;

ALTER TABLE name_entry ADD COLUMN near_street TEXT;

ALTER TABLE poi ADD COLUMN opening_hours TEXT;
ALTER TABLE poi ADD COLUMN phone TEXT;
ALTER TABLE poi ADD COLUMN website TEXT;
ALTER TABLE poi ADD COLUMN fee TEXT;
ALTER TABLE poi ADD COLUMN attributes TEXT;

CREATE TABLE display_layer (
    name TEXT NOT NULL PRIMARY KEY,
    geometry TEXT NOT NULL,
    id_column TEXT,
    columns TEXT NOT NULL
) WITHOUT ROWID;

CREATE TABLE name_number (
    id INTEGER PRIMARY KEY,
    source INTEGER,
    aliases TEXT,
    interpolated INTEGER NOT NULL
);

CREATE TABLE name_entrance (
    id INTEGER PRIMARY KEY,
    x INTEGER NOT NULL,
    y INTEGER NOT NULL
);

CREATE TABLE route_junctions (tile_id INTEGER PRIMARY KEY, data BLOB NOT NULL);
CREATE TABLE route_bounds (id INTEGER PRIMARY KEY, data BLOB NOT NULL);
CREATE TABLE route_summary (
    mode TEXT NOT NULL,
    version INTEGER NOT NULL,
    made_from TEXT NOT NULL,
    junctions INTEGER NOT NULL,
    checksum INTEGER NOT NULL
);

DROP VIEW name;

CREATE VIEW name AS
SELECT
    own.id AS id,
    kind,
    CASE WHEN own.number ISNULL THEN class ELSE kind END AS class,
    CAST(coalesce(name || ' ' || own.number, name, own.number) AS TEXT) AS name,
    CASE WHEN own.number ISNULL THEN other_names END AS other_names,
    entry.terms AS terms,
    town,
    CAST(importance * (own.number ISNULL) AS INTEGER) AS importance,
    CAST(coalesce(own.x, entry.x) AS INTEGER) AS x,
    CAST(coalesce(own.y, entry.y) AS INTEGER) AS y,
    CAST(coalesce(own.y, entry.y) * 360.0 / 4294967296 AS REAL) AS lat,
    CAST(coalesce(own.x, entry.x) * 360.0 / 4294967296 AS REAL) AS lon,
    substr('nwrf', (coalesce(extra.source, own.id >> 2) & 3) + 1, 1) || (coalesce(extra.source, own.id >> 2) >> 2) AS source_id,
    postcode,
    suburb,
    region,
    country,
    own.id AS rowid,
    CAST(coalesce(extra.interpolated, 0) AS INTEGER) AS interpolated
FROM name_row AS own
CROSS JOIN name_entry AS entry ON entry.id = own.id - own.back
CROSS JOIN name_locality AS locality ON locality.id = entry.locality
LEFT JOIN name_number AS extra ON extra.id = own.id;
