-- One update region of one product. Positions named x and y are in NDS units of 360° / 2³².

-- The one row that describes this file.
CREATE TABLE region (
    product TEXT NOT NULL,
    name TEXT NOT NULL,
    -- 1 after a build; each patch raises it.
    version INTEGER NOT NULL,
    -- The content digest, in hexadecimal.
    digest TEXT NOT NULL,
    -- 1 if --bbox or --poly selected the tiles, so that features may go on in tiles that are not here.
    is_cut INTEGER NOT NULL,
    -- The level of the coarsest elevation source. Finer levels may have gaps, which readers fill from this one.
    terrain_level INTEGER,
    -- What the region is meant to cover, in degrees.
    west REAL NOT NULL,
    south REAL NOT NULL,
    east REAL NOT NULL,
    north REAL NOT NULL,
    -- A box that every stored tile touches.
    extent_west REAL NOT NULL,
    extent_south REAL NOT NULL,
    extent_east REAL NOT NULL,
    extent_north REAL NOT NULL,
    -- The options of the build, as JSON, for `mortile update`. Its fields are no public interface.
    options TEXT
);

-- What the region was built from.
CREATE TABLE source (
    name TEXT NOT NULL,
    format TEXT NOT NULL,
    -- SHA-256 of the file, in hexadecimal.
    digest TEXT NOT NULL,
    crs TEXT NOT NULL,
    vertical_datum TEXT,
    attribution TEXT,
    -- For an elevation source, the distance between its samples in degrees, and its bounds.
    spacing REAL,
    west REAL,
    south REAL,
    east REAL,
    north REAL,
    -- For OSM data, the time that the file declares, else that of its newest object, as in 2024-03-01T21:21:02Z.
    time TEXT,
    -- Where its changes are published, and the number of the last one that it includes.
    replication_url TEXT,
    replication_sequence INTEGER
);

-- The range of packed tile IDs and the side of a tile at each level.
CREATE TABLE level (
    level INTEGER PRIMARY KEY,
    first_id INTEGER NOT NULL,
    last_id INTEGER NOT NULL,
    degrees REAL NOT NULL
);

-- 64 × 64 heights in metres, as one block of a Garmin DEM.
CREATE TABLE elevation_tile (
    tile_id INTEGER PRIMARY KEY,
    -- The region's version when the tile last changed.
    version INTEGER NOT NULL,
    -- The lowest height.
    base INTEGER NOT NULL,
    -- The greatest coded value.
    span INTEGER NOT NULL,
    -- 2 if the greatest value means "unknown", else 0.
    flags INTEGER NOT NULL,
    -- The bare bit stream; empty when the span is 0.
    data BLOB NOT NULL
);

-- A zstd frame around a DisplayTile; see display.zs.
CREATE TABLE display_tile (
    tile_id INTEGER PRIMARY KEY,
    version INTEGER NOT NULL,
    data BLOB NOT NULL
);

-- The layers of GIS files that are stored as they are. Their features have the layer's name as their
-- class, and its columns as attributes, with yes and no for a BOOLEAN.
CREATE TABLE display_layer (
    name TEXT NOT NULL PRIMARY KEY,
    -- POINT, MULTIPOINT, MULTILINESTRING or MULTIPOLYGON, or GEOMETRY if they are mixed.
    geometry TEXT NOT NULL,
    -- The column with the IDs that the file gave its features, if it gave them any.
    id_column TEXT,
    -- A JSON object from each column, in order, to BOOLEAN, INTEGER, REAL, DATE, DATETIME or TEXT.
    columns TEXT NOT NULL
) WITHOUT ROWID;

-- A zstd frame around a RoutingTile; see routing.zs.
CREATE TABLE routing_tile (
    tile_id INTEGER PRIMARY KEY,
    version INTEGER NOT NULL,
    data BLOB NOT NULL
);

-- Where things lie. Many entries share a row.
CREATE TABLE name_locality (
    -- A hash of the other columns.
    id INTEGER PRIMARY KEY,
    suburb TEXT,
    town TEXT,
    region TEXT,
    country TEXT,
    -- ISO 3166-1, as in LI.
    country_code TEXT,
    -- The other names of these, and those of other areas around, parted by semicolons.
    terms TEXT
);

-- Whatever a search can find, but for addresses. Read it through the view name.
CREATE TABLE name_entry (
    -- As in name. A part of a street, river or group of points has 3 in its lowest two bits.
    id INTEGER PRIMARY KEY,
    -- A part of a street that addresses refer to has the kind address.
    kind TEXT NOT NULL,
    class TEXT NOT NULL,
    name TEXT,
    other_names TEXT,
    terms TEXT,
    importance INTEGER NOT NULL,
    x INTEGER NOT NULL,
    y INTEGER NOT NULL,
    locality INTEGER NOT NULL REFERENCES name_locality,
    postcode TEXT,
    -- Its own address.
    street TEXT,
    number TEXT,
    -- Its POI categories, parted by semicolons, unless it is a POI of just its class.
    categories TEXT,
    -- The entry that it is a part of. That may lie outside a cut.
    whole INTEGER,
    -- For a POI whose address has no street, the nearest one. It is only searched by.
    near_street TEXT
);

-- The rows of the view name.
CREATE TABLE name_row (
    id INTEGER PRIMARY KEY,
    -- The id less that of its entry, which is shorter to store. It is 0 but for an address, whose
    -- entry has the street's name, the locality and the postcode.
    back INTEGER NOT NULL,
    -- Only an address has these.
    number TEXT,
    x INTEGER,
    y INTEGER
);

-- What only few addresses have.
CREATE TABLE name_number (
    -- As in name_row.
    id INTEGER PRIMARY KEY,
    -- The packed source, if the address is one of several from an object. Its id is then a hash.
    source INTEGER,
    -- The numbers that it answers to besides its own, parted by semicolons, where its tags list them.
    aliases TEXT,
    -- 1 if it is not mapped, but lies between two that are.
    interpolated INTEGER NOT NULL
);

-- Where a route to a building or a large place ends.
CREATE TABLE name_entrance (
    -- As in name_entry.
    id INTEGER PRIMARY KEY,
    x INTEGER NOT NULL,
    y INTEGER NOT NULL
);

-- The boundaries of towns, to about 10 m.
CREATE TABLE name_outline (
    -- The packed source.
    id INTEGER PRIMARY KEY,
    locality INTEGER NOT NULL REFERENCES name_locality,
    -- In NDS units. Across 180°, east is more than 2³¹.
    west INTEGER NOT NULL,
    south INTEGER NOT NULL,
    east INTEGER NOT NULL,
    north INTEGER NOT NULL,
    -- Flexible polylines, parted by blanks.
    rings TEXT NOT NULL
);

CREATE INDEX name_outline_by_box ON name_outline (south, north, west, east);

-- What people call a category or class, from the rules.
CREATE TABLE name_category (
    word TEXT NOT NULL,
    category TEXT NOT NULL,
    PRIMARY KEY (word, category)
) WITHOUT ROWID;

-- The index of `mortile search`. It is derived from the tables above, so digests and patches leave it
-- out. Its BLOBs are no public interface; src/blocks/names/index describes them.
CREATE TABLE search_word (word TEXT NOT NULL, named BLOB NOT NULL, located BLOB NOT NULL);
CREATE INDEX search_word_by_word ON search_word (word);
CREATE TABLE search_node (id INTEGER PRIMARY KEY, data BLOB NOT NULL);
CREATE TABLE search_street (id INTEGER PRIMARY KEY, data BLOB NOT NULL);
CREATE TABLE search_summary (entries INTEGER NOT NULL, checksum INTEGER NOT NULL);

-- The index of `mortile route`, which is derived too. src/blocks/routing/index describes its BLOBs.
CREATE TABLE route_junctions (tile_id INTEGER PRIMARY KEY, data BLOB NOT NULL);
CREATE TABLE route_bounds (id INTEGER PRIMARY KEY, data BLOB NOT NULL);
CREATE TABLE route_summary (
    mode TEXT NOT NULL,
    version INTEGER NOT NULL,
    made_from TEXT NOT NULL,
    junctions INTEGER NOT NULL,
    checksum INTEGER NOT NULL
);

-- Whatever has a name or a house number. It is no UNION, which SQLite could not read by key.
CREATE VIEW name AS
SELECT
    -- Four times the packed source (see poi), plus 0 for the object itself, 1 for its street or
    -- postcode, 2 for its address.
    own.id AS id,
    -- place, street, line, area, poi or address.
    kind,
    CASE WHEN own.number ISNULL THEN class ELSE kind END AS class,
    CAST(coalesce(name || ' ' || own.number, name, own.number) AS TEXT) AS name,
    -- A JSON object from a language code, or a tag such as alt_name, brand or ref, to a name.
    CASE WHEN own.number ISNULL THEN other_names END AS other_names,
    -- Further text for name_index: the other names, and spellings without letters such as ß and ø.
    entry.terms AS terms,
    town,
    -- From 0 to 100.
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
    -- The same as id. A view has no rowid of its own.
    own.id AS rowid,
    -- 1 for an address that is not mapped, but lies between two that are.
    CAST(coalesce(extra.interpolated, 0) AS INTEGER) AS interpolated
FROM name_row AS own
CROSS JOIN name_entry AS entry ON entry.id = own.id - own.back
CROSS JOIN name_locality AS locality ON locality.id = entry.locality
LEFT JOIN name_number AS extra ON extra.id = own.id;

-- The full-text index of name. Its rowid is name.id. It knows words and prefixes, but not phrases or columns.
CREATE VIRTUAL TABLE name_index USING fts5 (
    name, terms, town,
    content = name, content_rowid = id, columnsize = 0, detail = none, tokenize = 'unicode61 remove_diacritics 2'
);

-- How a name is pronounced.
CREATE TABLE phonetic (
    name_id INTEGER NOT NULL REFERENCES name_entry,
    -- A BCP 47 code, or "und" where the source gives none.
    language TEXT NOT NULL,
    ipa TEXT NOT NULL,
    PRIMARY KEY (name_id, language)
) WITHOUT ROWID;

-- Points of interest in Morton order, so that those of any tile are one range.
CREATE TABLE poi (
    morton INTEGER NOT NULL,
    -- The packed source: four times its ID, plus 0 for a node, 1 a way, 2 a relation, 3 a GIS feature.
    source INTEGER NOT NULL,
    category TEXT NOT NULL,
    name TEXT,
    -- The even and the odd bits of the Morton code. The highest of each is its sign.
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
    -- Four of the attributes. They are not generated, since SQLite 3.40 would refuse a schema with a JSON
    -- function in it under trusted_schema = OFF.
    opening_hours TEXT,
    phone TEXT,
    website TEXT,
    fee TEXT,
    -- A JSON object of what the rules keep, and of its names in other languages, as name:en.
    attributes TEXT,
    PRIMARY KEY (morton, source, category)
) WITHOUT ROWID;

-- Every stored tile, with its edges in degrees.
CREATE VIEW tile AS
SELECT block, tile_id, level, west, south, west + degrees AS east, south + degrees AS north, version, bytes
FROM (
    SELECT *, x - 360 * (x >= 180) AS west, y - 180 * (y >= 90) - 90 * (level = 0) AS south
    FROM (
        -- The even bits of the tile number are its column, and the odd bits its row.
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
