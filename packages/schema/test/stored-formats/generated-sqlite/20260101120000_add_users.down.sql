-- mortise:dialect sqlite

PRAGMA foreign_keys = OFF;

-- mortise:destructive Drops the table users and its rows
DROP TABLE "users";

PRAGMA foreign_keys = ON;
