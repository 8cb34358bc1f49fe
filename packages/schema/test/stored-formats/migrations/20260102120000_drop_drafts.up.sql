-- mortise:outside-transaction
CREATE INDEX notes_body_idx ON notes (body);

-- mortise:destructive Drops the column notes.draft and its values
ALTER TABLE notes DROP COLUMN draft;
