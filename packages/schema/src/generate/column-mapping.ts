import type { BaseType, StorageType } from '@mortise/core';
import type { Ddl } from '../ddl/ddl';
import { readEnumCheck } from '../inspect/enum-check';
import type { Check, Column, Table } from '../model/model';
import { knownType } from '../types/known-type';
import { parseType, sameType } from '../types/type-name';

/** MySQL types that the driver gives as bytes, which text could not hold. */
const MYSQL_BYTES = /^(geometry|geom(etry)?collection|(multi)?(point|linestring|polygon)|vector)$/;

/** The check that Mortise itself made to hold a column to an enum's values. */
export function enumCheckOf(table: Table, column: Column, ddl: Ddl): Check | undefined {
  const dialect = ddl.dialect.name;
  if (!sameType(column.type, ddl.typeOf({ base: 'enum' }), dialect)) return undefined;
  return table.checks.find((check) => {
    const read = readEnumCheck(check, dialect);
    return read?.column === column.name && read.values;
  });
}

/** A column mapped as `base`, with its own type left as it is. */
export function passedThrough(column: Column, base: BaseType): StorageType {
  return { base, sqlType: column.type.replace(/ CHARACTER SET \w+$/, '') };
}

/** How a column is mapped, going by its declared type. It has a `sqlType` only when no other option says as much. */
export function mappedType(table: Table, column: Column, ddl: Ddl): StorageType {
  const dialect = ddl.dialect.name;
  const known = knownType(column, dialect);
  if (!known) return passedThrough(column, dialect === 'mysql' ? mysqlBase(column) : 'text');
  const { base, length, precision, scale, array } = known;
  const isKey = table.primaryKey.includes(column.name);
  if (base === 'json' && isKey) return passedThrough(column, 'text');

  const { enumType } = column;
  if (enumType) {
    if (column.underlyingType !== undefined || enumType.values.length === 0) return passedThrough(column, 'text');
    const isBeside = enumType.schema === table.schema && !enumType.name.includes('.');
    return {
      base,
      array,
      values: enumType.values,
      nativeEnum: isBeside ? enumType.name : `${enumType.home}.${enumType.name}`,
    };
  }
  const check = enumCheckOf(table, column, ddl);
  if (check) return { base: 'enum', values: readEnumCheck(check, dialect)!.values };

  const isSized = precision !== undefined && scale! >= 0 && scale! <= precision && precision > 0;
  const plain = { base, array, values: known.values };
  const sized = { ...plain, length: length || undefined, ...(isSized && { precision, scale }) };
  if (array && isKey) return passedThrough(column, 'text');
  const exact = [plain, sized].find(
    (type) => column.underlyingType === undefined && sameType(ddl.typeOf(type), column.type, dialect),
  );
  return exact ?? { ...sized, ...passedThrough(column, base) };
}

function mysqlBase(column: Column): BaseType {
  const { name, args } = parseType(column.type, 'mysql');
  if (name === 'bit') return args[0] === '1' ? 'boolean' : 'bigint';
  return MYSQL_BYTES.test(name) ? 'binary' : 'text';
}
