import { formatSteps, parseSteps } from '../src/migrations/sql-file';

describe('splitting a script into statements', () => {
  it.each([
    ['postgres', [`SELECT ';', "a;b", E'\\';', 'back\\'`, 'SELECT /* ; */ 2']],
    [
      'postgres',
      [
        'CREATE FUNCTION f() RETURNS int AS $body$ BEGIN RETURN $$;$$; END; $body$ LANGUAGE plpgsql',
        'DO $$ BEGIN END; $$',
      ],
    ],
    [
      'postgres',
      [
        'CREATE FUNCTION g() RETURNS int BEGIN ATOMIC SELECT CASE WHEN true THEN 1 END; END',
        'CREATE RULE r AS ON INSERT TO t DO (NOTIFY a; NOTIFY b)',
      ],
    ],
    ['mysql', [`SELECT 'it\\'s;', ";", \`a;\`, 1--1`, '/*!40101 SET NAMES utf8mb4 */']],
    [
      'mysql',
      [
        'CREATE DEFINER = CURRENT_USER TRIGGER t BEFORE INSERT ON a FOR EACH ROW BEGIN IF NEW.begin THEN BEGIN SET NEW.end = 1; END; END IF; END',
        'SELECT 1',
      ],
    ],
    [
      'sqlite',
      [
        'CREATE TRIGGER t AFTER INSERT ON a BEGIN UPDATE [b;] SET n = CASE 1 WHEN 1 THEN 2 END; SELECT 1; END',
        'CREATE TABLE event (begin, "end")',
      ],
    ],
  ] as const)('keeps semicolons that end nothing (%s: %j)', (dialect, statements) => {
    const script = `-- it's a comment;\n${statements.join(';\n-- another; one\n')};;\n-- the end`;
    expect(parseSteps(script, dialect, 'x.sql').map(({ sql }) => sql)).toEqual(statements);
  });

  it('follows DELIMITER lines on MySQL, and needs no last semicolon', () => {
    const body = "CREATE TRIGGER t BEFORE INSERT ON a FOR EACH ROW IF 1 THEN SET NEW.s = '$$'; END IF";
    const script = `SELECT 1;\nDELIMITER $$\n${body}$$\n# note\nSELECT 2 $$\nDELIMITER ;\nSELECT '\nDELIMITER x\n'; SELECT 4`;
    expect(parseSteps(script, 'mysql', 'x.sql').map(({ sql }) => sql)).toEqual([
      'SELECT 1',
      body,
      'SELECT 2',
      "SELECT '\nDELIMITER x\n'",
      'SELECT 4',
    ]);
  });

  it('keeps a name with a line break inside its comment', () => {
    const script = formatSteps([
      { sql: 'SELECT 1', destructive: true, note: 'Drops a\nDROP TABLE b;', outsideTransaction: true },
    ]);
    expect(parseSteps(script, 'sqlite', 'x.sql')).toEqual([
      { sql: 'SELECT 1', destructive: true, note: 'Drops a DROP TABLE b;', outsideTransaction: true },
    ]);
  });
});
