import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { isObject } from '../json';
import type { Messages } from '../types';
import { fileError, readJsonFile, realFolder } from './json-file';

/** Reads a folder of locale files, such as `de.json` and `pt-BR.json`, for the option `messages`. */
export function loadMessages(folder: string | URL): Record<string, Messages> {
  const root = realFolder(folder);
  const locales: Record<string, Messages> = {};
  for (const name of readdirSync(root).sort()) {
    if (name.startsWith('.') || !/\.json$/i.test(name)) continue;
    const [file, tag] = [join(root, name), name.slice(0, -'.json'.length)];
    if (!/^[a-z]{2,3}([-_][a-z\d]{2,8})*$/i.test(tag)) {
      throw fileError(file, 'a locale file is named after its language, as in de.json or pt-BR.json');
    }
    const messages = readJsonFile(file);
    if (!isObject(messages)) throw fileError(file, 'it must be an object of messages by keyword');
    const wrong = Object.keys(messages).find((key) => typeof messages[key] !== 'string');
    if (wrong !== undefined) throw fileError(file, `the message "${wrong}" must be a string`);
    locales[tag] = messages as Messages;
  }
  return locales;
}
