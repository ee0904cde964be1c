-- Format 2. schema/root.sql explains the columns.

ALTER TABLE region ADD COLUMN format INTEGER NOT NULL DEFAULT 1;
