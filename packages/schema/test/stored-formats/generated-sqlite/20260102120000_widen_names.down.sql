-- mortise:dialect sqlite

PRAGMA foreign_keys = OFF;

CREATE TABLE "mortise_rebuilt" (
  "id" INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT,
  "name" VARCHAR(50) NOT NULL
);

INSERT INTO sqlite_sequence (name, seq) SELECT 'mortise_rebuilt', seq FROM sqlite_sequence WHERE name = 'users';

-- mortise:destructive Changes users.name from VARCHAR(80) to VARCHAR(50), which may not hold every value
INSERT INTO "mortise_rebuilt" ("id", "name")
SELECT "id", "name" FROM "users";

DROP TABLE "users";

PRAGMA legacy_alter_table = ON;

ALTER TABLE "mortise_rebuilt" RENAME TO "users";

PRAGMA legacy_alter_table = OFF;

PRAGMA foreign_keys = ON;
