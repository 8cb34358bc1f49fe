CREATE TABLE notes (
  id integer NOT NULL PRIMARY KEY,
  body varchar(100),
  draft varchar(100)
);

INSERT INTO notes VALUES (1, 'one; two', 'x');
