-- Format 1. schema/patch.sql explains the columns.

CREATE TABLE patch (
    product TEXT NOT NULL,
    region TEXT NOT NULL,
    digest_before TEXT NOT NULL,
    digest_after TEXT NOT NULL,
    metadata TEXT NOT NULL
);

CREATE TABLE change (
    table_name TEXT NOT NULL,
    action TEXT NOT NULL,
    fields TEXT NOT NULL,
    delta BLOB
);
