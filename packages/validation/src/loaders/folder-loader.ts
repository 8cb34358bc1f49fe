import { realpathSync, statSync } from 'node:fs';
import { isAbsolute, join, relative, sep } from 'node:path';
import { isObject } from '../json';
import type { SchemaLoader } from '../types';
import { fileError, readJsonFile, realFolder } from './json-file';

/** The real path of the JSON file that a URI path names, if there is one inside `root`. */
function fileWithin(root: string, uriPath: string): string | undefined {
  try {
    const name = decodeURIComponent(uriPath);
    const file = realpathSync(join(root, /\.json$/i.test(name) ? name : `${name}.json`));
    const inner = relative(root, file);
    return inner.split(sep)[0] !== '..' && !isAbsolute(inner) && statSync(file).isFile() ? file : undefined;
  } catch {
    // Through a URI template the name may come from the data, so one that no file can have is merely not found.
    return undefined;
  }
}

/**
 * Loads schemas from the `.json` files in a folder, and from nowhere else, not even through a link.
 * An id is a path in the folder, with or without `.json`, or such a path after `baseUri`.
 */
export function folderLoader(folder: string | URL, options: { baseUri?: string } = {}): SchemaLoader {
  const root = realFolder(folder);
  const base = options.baseUri?.replace(/(?<![/:])$/, '/');
  return (id) => {
    const isBased = base !== undefined && id.startsWith(base);
    if (!isBased && /^([a-z][a-z\d+.-]*:|\/\/)/i.test(id)) return undefined;
    const file = fileWithin(root, isBased ? id.slice(base.length) : id);
    if (file === undefined) return undefined;
    const schema = readJsonFile(file);
    if (isObject(schema) || typeof schema === 'boolean') return schema;
    throw fileError(file, 'a schema must be an object or a boolean');
  };
}
