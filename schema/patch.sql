-- The difference between two builds of one region.

-- The one row that describes this file.
CREATE TABLE patch (
    -- The region that the patch was made from.
    product TEXT NOT NULL,
    region TEXT NOT NULL,
    digest_before TEXT NOT NULL,
    digest_after TEXT NOT NULL,
    -- The new rows of the tables region and source, as a JSON object of two arrays. region.options
    -- is null if it stays the same.
    metadata TEXT NOT NULL,
    -- The format of the region that it applies to, and the format that it leads to. The changes are
    -- those that remain once the region has been migrated.
    format_before INTEGER NOT NULL DEFAULT 1,
    format_after INTEGER NOT NULL DEFAULT 1,
    -- What the values in metadata and in change.fields are: a JSON object from a table's name to an
    -- array of the names of its columns. Without it, they are in the order of the table.
    columns TEXT
);

-- One row for each tile or row that differs.
CREATE TABLE change (
    table_name TEXT NOT NULL,
    -- added, changed or removed.
    action TEXT NOT NULL,
    -- A JSON array of the new row's columns, without version and data; of a removed row, only the key.
    fields TEXT NOT NULL,
    -- A tile's new uncompressed data, as a zstd frame that has the old uncompressed data as its prefix.
    delta BLOB
);
