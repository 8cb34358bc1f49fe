import { DatabaseError, DeadlockError, LockTimeoutError, QueryCancelledError } from '@mortise/core';
import type { MortiseError } from '@mortise/core';
import { messageOf, violation } from '../errors';
import { namesIn, unquote, writtenTable } from '../statement-text';
import type { MysqlError } from './mysql2';

/** A Galera node that is not ready, a shutdown, an oversized packet, network errors, or a kill. */
const CONNECTION_ERRORS = [1047, 1053, 1152, 1153, 1158, 1159, 1160, 1161, 1927];

const NAME = '`(?:[^`]|``)+`';
const FOREIGN_KEY = new RegExp(`(${NAME}), CONSTRAINT (${NAME}) FOREIGN KEY \\((.+?)\\) REFERENCES`);
const MARIADB_CHECK = new RegExp(`(${NAME}).*${NAME}\\.(${NAME})`);

/** Whether the connection is of no more use after an error. */
export function endsConnection({ fatal, errno }: MysqlError): boolean {
  return fatal === true || CONNECTION_ERRORS.includes(errno ?? 0);
}

/** Classifies by number, since messages follow the server's language. Names are taken from them where possible. */
export function translateMysqlError(cause: unknown, sql: string): MortiseError {
  const message = messageOf(cause);
  const options = { cause, sql };
  const table = writtenTable(sql);
  const quoted = /'([^']*)'[^']*$/.exec(message)?.[1];
  switch ((cause as MysqlError).errno) {
    case 1062:
    case 1586: {
      // MySQL 8 puts the table before the key's name.
      const constraint = quoted?.startsWith(`${table}.`) ? quoted.slice(`${table}.`.length) : quoted;
      return violation('unique', { ...options, table, constraint });
    }
    case 1216:
    case 1217:
    case 1451:
    case 1452: {
      const [, child, name, columns] = FOREIGN_KEY.exec(message) ?? [];
      const names = child ? { table: unquote(child), constraint: unquote(name) } : {};
      return violation('foreignKey', { ...options, ...names, columns: namesIn(columns) });
    }
    case 1048:
    case 1364: {
      const column = /'(.*)'(?!t\b)/.exec(message)?.[1];
      return violation('notNull', { ...options, table, columns: column ? [column] : [] });
    }
    case 3819:
      return violation('check', { ...options, table, constraint: quoted });
    case 4025: {
      const [, name, checked] = MARIADB_CHECK.exec(message) ?? [];
      return violation('check', {
        ...options,
        table: checked ? unquote(checked) : table,
        constraint: name && unquote(name),
      });
    }
    // Galera reports a lost certification as a deadlock, and Group Replication as 3101. With 1412, a table is newer
    // than the transaction's snapshot.
    case 1020:
    case 1213:
    case 1412:
    case 3101:
      return new DeadlockError(message, options);
    case 1205:
    case 3572:
      return new LockTimeoutError(message, options);
    case 1317:
    case 1969:
    case 3024:
      return new QueryCancelledError(message, options);
    default:
      return new DatabaseError(message, options);
  }
}
