-- Format 2. schema/region.sql explains the columns.
--
-- Display tiles gain attributes, the sea, and areas that are merged from small ones. Routing tiles
-- gain the traits and notes of roads and nodes. The table name becomes a view over smaller ones.

CREATE TABLE name_locality (
    id INTEGER PRIMARY KEY,
    suburb TEXT,
    town TEXT,
    region TEXT,
    country TEXT,
    country_code TEXT,
    terms TEXT
);

CREATE TABLE name_entry (
    id INTEGER PRIMARY KEY,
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
    street TEXT,
    number TEXT,
    categories TEXT,
    whole INTEGER
);

CREATE TABLE name_row (
    id INTEGER PRIMARY KEY,
    back INTEGER NOT NULL,
    number TEXT,
    x INTEGER,
    y INTEGER
);

CREATE TABLE name_outline (
    id INTEGER PRIMARY KEY,
    locality INTEGER NOT NULL REFERENCES name_locality,
    west INTEGER NOT NULL,
    south INTEGER NOT NULL,
    east INTEGER NOT NULL,
    north INTEGER NOT NULL,
    rings TEXT NOT NULL
);

CREATE INDEX name_outline_by_box ON name_outline (south, north, west, east);

CREATE TABLE name_category (
    word TEXT NOT NULL,
    category TEXT NOT NULL,
    PRIMARY KEY (word, category)
) WITHOUT ROWID;

CREATE TABLE search_word (word TEXT NOT NULL, named BLOB NOT NULL, located BLOB NOT NULL);
CREATE INDEX search_word_by_word ON search_word (word);
CREATE TABLE search_node (id INTEGER PRIMARY KEY, data BLOB NOT NULL);
CREATE TABLE search_street (id INTEGER PRIMARY KEY, data BLOB NOT NULL);
CREATE TABLE search_summary (entries INTEGER NOT NULL, checksum INTEGER NOT NULL);

INSERT INTO name_locality (id, town)
SELECT row_number() OVER (ORDER BY town), town FROM name GROUP BY town;

INSERT INTO name_entry (id, kind, class, name, other_names, terms, importance, x, y, locality)
SELECT id, kind, class, name, other_names, terms, importance, x, y, dense_rank() OVER (ORDER BY town)
FROM name ORDER BY id;

INSERT INTO name_row (id, back) SELECT id, 0 FROM name;

ALTER TABLE phonetic RENAME TO former_phonetic;

CREATE TABLE phonetic (
    name_id INTEGER NOT NULL REFERENCES name_entry,
    language TEXT NOT NULL,
    ipa TEXT NOT NULL,
    PRIMARY KEY (name_id, language)
) WITHOUT ROWID;

INSERT INTO phonetic SELECT * FROM former_phonetic;
DROP TABLE former_phonetic;
DROP TABLE name;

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
    substr('nwrf', (own.id >> 2 & 3) + 1, 1) || (own.id >> 4) AS source_id,
    postcode,
    suburb,
    region,
    country,
    own.id AS rowid
FROM name_row AS own
CROSS JOIN name_entry AS entry ON entry.id = own.id - own.back
CROSS JOIN name_locality AS locality ON locality.id = entry.locality;
