/** How default names are made. Give `connect({ naming })` any of these to replace them. */
export interface Naming {
  /** From the class name: `FooBar` → `foo_bar`. */
  entity(className: string): string;
  /** From the entity name: `foo_bar` → `foo_bars`. */
  table(entityName: string): string;
  /** From the property name: `createdAt` → `created_at`. */
  column(property: string): string;
  /** From the target's entity name and key column: `user`, `id` → `user_id`. */
  foreignKey(targetEntityName: string, keyColumn: string, property: string): string;
  /** From the two table names, in alphabetical order: `articles_tags`. */
  junction(firstTable: string, secondTable: string): string;
}

/** PostgreSQL cuts longer names without a word. */
export const MAX_NAME_BYTES = 63;

function snakeCase(name: string): string {
  return name
    .replace(/(\p{Lu}+)(\p{Lu}\p{Ll})/gu, '$1_$2')
    .replace(/([\p{Ll}\d])(\p{Lu})/gu, '$1_$2')
    .toLowerCase();
}

export const DEFAULT_NAMING: Naming = {
  entity: snakeCase,
  table: (entity) => `${entity}s`,
  column: snakeCase,
  foreignKey: (entity, key) => (key.startsWith(`${entity}_`) ? key : `${entity}_${key}`),
  junction: (first, second) => `${first}_${second}`,
};

/** FNV-1a, as eight hex digits. Stored names depend on it, so it can never change. */
export function nameHash(text: string): string {
  let hash = 0x811c9dc5;
  for (const byte of Buffer.from(text)) hash = Math.imul(hash ^ byte, 0x01000193);
  return (hash >>> 0).toString(16).padStart(8, '0');
}

/** Makes a generated name fit every engine, ending it with a hash of the whole where it has to be cut. */
export function shortenName(name: string): string {
  if (Buffer.byteLength(name) <= MAX_NAME_BYTES) return name;
  const characters = [...name].slice(0, MAX_NAME_BYTES);
  while (Buffer.byteLength(characters.join('')) > MAX_NAME_BYTES - 9) characters.pop();
  return `${characters.join('')}_${nameHash(name)}`;
}
