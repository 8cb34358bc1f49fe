import { MappingError } from '../errors';
import type { RelationDeclaration } from '../mapping/declarations';
import { columnList, type RelationEnd } from '../relations/ends';
import { addForeignKey, keyColumnNames, targetEntity } from './build-references';
import type { Build, Draft } from './draft';
import type { ColumnMetadata, EntityMetadata, JunctionMetadata, TableMetadata } from './metadata';

type Options = RelationDeclaration['options'];

const OPTIONS = ['junction', 'column', 'targetColumn', 'by', 'orderBy', 'where', 'eager', 'schema', 'renamedFrom'];

/** The one value that the properties of a junction give for something. */
function agreed<T>(what: string, given: [RelationEnd, T | undefined][]): T | undefined {
  const [first, ...rest] = given.filter(([, value]) => value !== undefined);
  const other = rest.find(([, value]) => String(value) !== String(first[1]));
  if (!other) return first?.[1];
  throw new MappingError(
    `${first[0].label} and ${other[0].label} are one relation, but name its ${what} differently: "${first[1]}" and "${other[1]}".`,
  );
}

function refuseAccidentalTwins(near: readonly RelationEnd[]): void {
  const whole = near.filter((end) => !end.declaration.options.where);
  if (whole.length < 2) return;
  const [a, b] = whole.map((end) => end.label).sort();
  throw new MappingError(
    `${a} and ${b} would use the same junction. Give one its own with { junction }, or, if they are the two sides of one relation, give one { by }.`,
  );
}

/** Builds the relations that go through junctions, and each junction once. */
export class JunctionBuilder {
  readonly #junctions = new Map<string, { table: Draft<TableMetadata>; label: string; signature: string }>();

  constructor(private readonly build: Build) {}

  relation(entity: EntityMetadata, end: RelationEnd): JunctionMetadata {
    const { build } = this;
    const { label, name } = end;
    const { options, isSingle } = end.declaration;
    build.checkOptions(label, options, OPTIONS);
    const target = targetEntity(build, label, end.target);
    const { near, far } = end.group;
    refuseAccidentalTwins(near);

    const from = <K extends keyof Options>(ends: readonly RelationEnd[], option: K): [RelationEnd, Options[K]][] =>
      ends.map((other) => [other, other.declaration.options[option]]);
    const all = [...near, ...far];
    const ownerGiven = columnList(agreed('column', [...from(near, 'column'), ...from(far, 'targetColumn')]));
    const targetGiven = columnList(agreed('column', [...from(near, 'targetColumn'), ...from(far, 'column')]));

    // The first half of the junction belongs to the table whose name is first. Within one table, it belongs to the
    // side that does not name the other with `by`, and the second half's default names get a prefix.
    const isSelf = entity.table === target.table;
    const rank = (ends: readonly RelationEnd[]): string | undefined =>
      ends.map((other) => `${Number(other.declaration.options.by !== undefined)}${other.label}`).sort()[0];
    const isFirst = isSelf
      ? far.length === 0 || rank(near)! < rank(far)!
      : fullName(entity.table) < fullName(target.table);
    const namesOf = (side: EntityMetadata, given: readonly string[] | undefined, isSecond: boolean): string[] =>
      keyColumnNames(build, label, side.root, given, {
        property: build.naming.entity(side.root.name),
        prefix: isSelf && isSecond ? 'related_' : '',
      });
    const halves = [
      { table: entity.table, names: namesOf(entity, ownerGiven, !isFirst) },
      { table: target.table, names: namesOf(target, targetGiven, isFirst) },
    ];
    const [first, second] = isFirst ? halves : [halves[1], halves[0]];
    const overlap = first.names.filter((column) => second.names.includes(column));
    if (
      overlap.length === Math.max(first.names.length, second.names.length) ||
      (overlap.length > 0 && !ownerGiven && !targetGiven)
    ) {
      throw new MappingError(
        `${label} would use the junction's column "${overlap[0]}" for both sides. Name them with { column, targetColumn }.`,
      );
    }

    const junction = this.#junction(label, [first, second], {
      name: build.name(label, agreed('junction', from(all, 'junction')), () =>
        build.naming.junction(first.table.name, second.table.name),
      ),
      schema: agreed('schema', from(all, 'schema')) ?? first.table.schema,
      renamedFrom: agreed('former name', from(all, 'renamedFrom')) as string | undefined,
    });
    const [ownerColumns, targetColumns] = halves.map(({ names }) => columnsNamed(junction, names));
    if (isSingle && !options.where) build.addIndex(junction, label, ownerColumns, true);
    const { where, orderBy, eager = false } = options;
    return {
      kind: 'junction',
      name,
      property: name,
      entity,
      target,
      eager,
      isSingle,
      where,
      orderBy,
      junction,
      ownerColumns,
      targetColumns,
    };
  }

  #junction(
    label: string,
    halves: { table: TableMetadata; names: string[] }[],
    naming: Pick<TableMetadata, 'name' | 'schema' | 'renamedFrom'>,
  ): Draft<TableMetadata> {
    const signature = JSON.stringify(halves.map(({ table, names }) => JSON.stringify([fullName(table), names])).sort());
    const known = this.#junctions.get(fullName(naming));
    if (known?.signature === signature) return known.table;
    if (known) {
      throw new MappingError(
        `${known.label} and ${label} both use the junction "${naming.name}", with different columns. Give each its own.`,
      );
    }

    const junction = this.build.addTable({ ...naming, isView: false, entity: undefined });
    this.#junctions.set(fullName(naming), { table: junction, label, signature });
    for (const { table, names } of halves) {
      const claim = { label, entity: undefined, kind: 'reference', isNamed: true, columns: names.join() } as const;
      const columns = table.primaryKey.map(({ type }, i) =>
        this.build.claimColumn(junction, claim, { name: names[i], type, nullable: false }),
      );
      addForeignKey(junction, columns, table, 'cascade');
    }
    junction.primaryKey = junction.columns;
    return junction;
  }
}

export function fullName({ name, schema }: Pick<TableMetadata, 'name' | 'schema'>): string {
  return `${name}\0${schema ?? ''}`;
}

function columnsNamed(table: TableMetadata, names: readonly string[]): ColumnMetadata[] {
  return names.map((name) => table.columns.find((column) => column.name === name)!);
}
