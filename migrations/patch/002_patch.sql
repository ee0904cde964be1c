-- Format 2. schema/patch.sql explains the columns.

ALTER TABLE patch ADD COLUMN format_before INTEGER NOT NULL DEFAULT 1;
ALTER TABLE patch ADD COLUMN format_after INTEGER NOT NULL DEFAULT 1;
ALTER TABLE patch ADD COLUMN columns TEXT;
