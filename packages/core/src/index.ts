export * from './errors';
export { isRelation, type PropertyDeclaration } from './mapping/declarations';
export type { EntityDecorator, FieldDecorator, HookDecorator } from './mapping/decorator-types';
export * from './mapping/decorators';
export type { Mapper, PropertyName } from './mapping/mapper';
export { DEFAULT_NAMING, MAX_NAME_BYTES, nameHash, type Naming, shortenName } from './mapping/naming';
export * from './mapping/options';
export {
  annotationsOf,
  declaredProperties,
  isEntity,
  isEntityClass,
  onMapped,
  registerMapping,
} from './mapping/registry';
export * from './messages';
export * from './metadata/build-metadata';
export type * from './metadata/metadata';
export * from './relations/collection';
export { endsOf, type RelationEnd } from './relations/ends';
export * from './relations/handle';
export * from './relations/key-of';
export * from './relations/linking';
export type * from './relations/loaded';
export * from './relations/members';
export * from './relations/ref';
export * from './relations/tracker';
export * from './schema-errors';
export * from './sql-text';
export * from './types/column-type';
export * from './types/decimal';
export * from './types/define-type';
export { sameData } from './types/json';
export * from './types/uuid';
export * from './types/value-type';
