import { Collection, existingMembers, Handle, Ref, slots, type Stored } from '@mortise/core';
import { referenceMatches } from './changes';
import type { EntityModel } from './entity-model';
import { referencedKeyIn } from './keys';
import { decodeValue, type Holder, valueMatches } from './values';

/**
 * The loops that run for every entity, written out for one class. A loop over property names makes V8 look each of
 * them up every time, which takes several times as long. Nothing depends on them: where code cannot be generated,
 * the loops in hydrate.ts and scan.ts do the same.
 */
export interface GeneratedCode {
  /** As `readRow`. */
  readRow(cells: unknown[]): Stored[];
  /** An instance whose constructor has not run, as `fillFromRow` leaves it. */
  readonly Instance: new (row: readonly Stored[]) => Holder;
  /** True only when the entity is certainly as its row says, and none of its collections has been touched. */
  isUntouched(entity: object, row: readonly Stored[]): boolean;
}

function isOwn(handle: unknown, entity: object): boolean {
  return handle instanceof Handle && slots.owner(handle) === entity;
}

const HELPERS = {
  Ref,
  Collection,
  slots,
  decodeValue,
  valueMatches,
  referencedKeyIn,
  referenceMatches,
  isOwn,
  existingMembers,
};

/** The only text that comes from the mapping is property names, as string literals. */
function sourceOf({ meta, readers, references, toMany, plainFields }: EntityModel): string {
  const fills: string[] = [];
  const checks: string[] = [];
  const at = ({ name }: { name: string }): string => `[${JSON.stringify(name)}]`;

  meta.values.forEach((value, i) => {
    const plain = plainFields.find((field) => field === value);
    const cell = plain && `row[${plain.column.index}]`;
    fills.push(`this${at(value)} = ${cell ?? `decodeValue(meta.values[${i}], row, false)`};`);
    checks.push(cell ? `entity${at(value)} === ${cell}` : `valueMatches(meta.values[${i}], entity${at(value)}, row)`);
  });
  references.forEach(({ meta: reference, plainIndex }, i) => {
    const key = plainIndex >= 0 ? `(row[${plainIndex}] ?? undefined)` : `referencedKeyIn(row, meta.references[${i}])`;
    fills.push(`slots.put(this${at(reference)} = new Ref(this), undefined, ${key});`);
    checks.push(`isOwn(handle = entity${at(reference)}, entity) && referenceMatches(references[${i}], handle, row)`);
  });
  for (const { meta: relation } of toMany) {
    fills.push(`slots.put(this${at(relation)} = new ${relation.isSingle ? 'Ref' : 'Collection'}(this), null);`);
    checks.push(`isOwn(handle = entity${at(relation)}, entity) && !existingMembers(handle)?.touched`);
  }

  return `'use strict';
    const { ${Object.keys(HELPERS)} } = helpers;
    const { meta, readers, references } = model;
    const [${readers.map((_, i) => `read${i}`)}] = readers;
    function Instance(row) { ${fills.join('\n')} }
    Instance.prototype = meta.type.prototype;
    return {
      Instance,
      readRow(cells) {
        ${readers.map((_, i) => `if (cells[${i}] !== null) cells[${i}] = read${i}(cells[${i}]);`).join('\n')}
        return cells;
      },
      isUntouched(entity, row) {
        let handle;
        return ${checks.join(' &&\n')};
      },
    };`;
}

/** `undefined` where the process forbids generating code, and for a class with a reference that it does not declare. */
export function generateCode(model: EntityModel): GeneratedCode | undefined {
  if (model.references.some(({ meta }) => meta.isImplicit)) return undefined;
  try {
    return new Function('helpers', 'model', sourceOf(model))(HELPERS, model);
  } catch (error) {
    if ((error as Error).name === 'EvalError') return undefined;
    throw error;
  }
}
