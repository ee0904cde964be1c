-- Format 1. schema/region.sql explains the columns.

CREATE TABLE region (
    product TEXT NOT NULL,
    name TEXT NOT NULL,
    version INTEGER NOT NULL,
    digest TEXT NOT NULL,
    is_cut INTEGER NOT NULL,
    terrain_level INTEGER,
    west REAL NOT NULL,
    south REAL NOT NULL,
    east REAL NOT NULL,
    north REAL NOT NULL,
    extent_west REAL NOT NULL,
    extent_south REAL NOT NULL,
    extent_east REAL NOT NULL,
    extent_north REAL NOT NULL
);

CREATE TABLE source (
    name TEXT NOT NULL,
    format TEXT NOT NULL,
    digest TEXT NOT NULL,
    crs TEXT NOT NULL,
    vertical_datum TEXT,
    attribution TEXT,
    spacing REAL,
    west REAL,
    south REAL,
    east REAL,
    north REAL
);

CREATE TABLE level (
    level INTEGER PRIMARY KEY,
    first_id INTEGER NOT NULL,
    last_id INTEGER NOT NULL,
    degrees REAL NOT NULL
);

CREATE TABLE elevation_tile (
    tile_id INTEGER PRIMARY KEY,
    version INTEGER NOT NULL,
    base INTEGER NOT NULL,
    span INTEGER NOT NULL,
    flags INTEGER NOT NULL,
    data BLOB NOT NULL
);

CREATE TABLE display_tile (
    tile_id INTEGER PRIMARY KEY,
    version INTEGER NOT NULL,
    data BLOB NOT NULL
);

CREATE TABLE routing_tile (
    tile_id INTEGER PRIMARY KEY,
    version INTEGER NOT NULL,
    data BLOB NOT NULL
);

CREATE TABLE name (
    id INTEGER PRIMARY KEY,
    kind TEXT NOT NULL,
    class TEXT NOT NULL,
    name TEXT NOT NULL,
    other_names TEXT,
    terms TEXT,
    town TEXT,
    importance INTEGER NOT NULL,
    x INTEGER NOT NULL,
    y INTEGER NOT NULL,
    lat REAL AS (y * 360.0 / 4294967296),
    lon REAL AS (x * 360.0 / 4294967296),
    source_id TEXT AS (substr('nwrf', (id >> 2 & 3) + 1, 1) || (id >> 4))
);

CREATE VIRTUAL TABLE name_index USING fts5 (
    name, terms, town,
    content = name, content_rowid = id, columnsize = 0, detail = none, tokenize = 'unicode61 remove_diacritics 2'
);

CREATE TABLE phonetic (
    name_id INTEGER NOT NULL REFERENCES name,
    language TEXT NOT NULL,
    ipa TEXT NOT NULL,
    PRIMARY KEY (name_id, language)
) WITHOUT ROWID;

CREATE TABLE poi (
    morton INTEGER NOT NULL,
    source INTEGER NOT NULL,
    category TEXT NOT NULL,
    name TEXT,
    x INTEGER AS (
        (morton >> 0 & 1) + (morton >> 1 & 2) + (morton >> 2 & 4) + (morton >> 3 & 8)
        + (morton >> 4 & 16) + (morton >> 5 & 32) + (morton >> 6 & 64) + (morton >> 7 & 128)
        + (morton >> 8 & 256) + (morton >> 9 & 512) + (morton >> 10 & 1024) + (morton >> 11 & 2048)
        + (morton >> 12 & 4096) + (morton >> 13 & 8192) + (morton >> 14 & 16384) + (morton >> 15 & 32768)
        + (morton >> 16 & 65536) + (morton >> 17 & 131072) + (morton >> 18 & 262144) + (morton >> 19 & 524288)
        + (morton >> 20 & 1048576) + (morton >> 21 & 2097152) + (morton >> 22 & 4194304) + (morton >> 23 & 8388608)
        + (morton >> 24 & 16777216) + (morton >> 25 & 33554432) + (morton >> 26 & 67108864) + (morton >> 27 & 134217728)
        + (morton >> 28 & 268435456) + (morton >> 29 & 536870912) + (morton >> 30 & 1073741824) - (morton >> 31 & 2147483648)
    ),
    y INTEGER AS (
        (morton >> 1 & 1) + (morton >> 2 & 2) + (morton >> 3 & 4) + (morton >> 4 & 8)
        + (morton >> 5 & 16) + (morton >> 6 & 32) + (morton >> 7 & 64) + (morton >> 8 & 128)
        + (morton >> 9 & 256) + (morton >> 10 & 512) + (morton >> 11 & 1024) + (morton >> 12 & 2048)
        + (morton >> 13 & 4096) + (morton >> 14 & 8192) + (morton >> 15 & 16384) + (morton >> 16 & 32768)
        + (morton >> 17 & 65536) + (morton >> 18 & 131072) + (morton >> 19 & 262144) + (morton >> 20 & 524288)
        + (morton >> 21 & 1048576) + (morton >> 22 & 2097152) + (morton >> 23 & 4194304) + (morton >> 24 & 8388608)
        + (morton >> 25 & 16777216) + (morton >> 26 & 33554432) + (morton >> 27 & 67108864) + (morton >> 28 & 134217728)
        + (morton >> 29 & 268435456) + (morton >> 30 & 536870912) - (morton >> 31 & 1073741824)
    ),
    lat REAL AS (y * 360.0 / 4294967296),
    lon REAL AS (x * 360.0 / 4294967296),
    source_id TEXT AS (substr('nwrf', (source & 3) + 1, 1) || (source >> 2)),
    PRIMARY KEY (morton, source, category)
) WITHOUT ROWID;

CREATE VIEW tile AS
SELECT block, tile_id, level, west, south, west + degrees AS east, south + degrees AS north, version, bytes
FROM (
    SELECT *, x - 360 * (x >= 180) AS west, y - 180 * (y >= 90) - 90 * (level = 0) AS south
    FROM (
        SELECT *,
            ((n >> 0 & 1) + (n >> 1 & 2) + (n >> 2 & 4) + (n >> 3 & 8) + (n >> 4 & 16) + (n >> 5 & 32)
             + (n >> 6 & 64) + (n >> 7 & 128) + (n >> 8 & 256) + (n >> 9 & 512) + (n >> 10 & 1024) + (n >> 11 & 2048)
             + (n >> 12 & 4096) + (n >> 13 & 8192) + (n >> 14 & 16384) + (n >> 15 & 32768)) * degrees AS x,
            ((n >> 1 & 1) + (n >> 2 & 2) + (n >> 3 & 4) + (n >> 4 & 8) + (n >> 5 & 16) + (n >> 6 & 32)
             + (n >> 7 & 64) + (n >> 8 & 128) + (n >> 9 & 256) + (n >> 10 & 512) + (n >> 11 & 1024) + (n >> 12 & 2048)
             + (n >> 13 & 4096) + (n >> 14 & 8192) + (n >> 15 & 16384)) * degrees AS y
        FROM (
            SELECT *, tile_id - first_id AS n
            FROM (
                SELECT 'elevation' AS block, tile_id, version, length(data) AS bytes FROM elevation_tile
                UNION ALL SELECT 'display', tile_id, version, length(data) FROM display_tile
                UNION ALL SELECT 'routing', tile_id, version, length(data) FROM routing_tile
            )
            JOIN level ON tile_id BETWEEN first_id AND last_id
        )
    )
);

WITH RECURSIVE levels (k, first_id) AS (
    SELECT 0, 65536 UNION ALL SELECT k + 1, iif(k < 14, 2, -2) * first_id FROM levels WHERE k < 15
)
INSERT INTO level SELECT k, first_id, first_id + (2 << 2 * k) - 1, 180.0 / (1 << k) FROM levels;
