-- mortise:destructive Drops the table notes and its rows
DROP TABLE notes;
