import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import type { ValidationResult } from 'mortise-orm/validation';

export const ALL = { maxErrors: Infinity };

/** The violations as `keyword pointer`. */
export const faults = (result: ValidationResult) =>
  result.errors.map((error) => `${error.keyword} ${error.pointer}`.trim());

export const messages = (result: ValidationResult) => result.errors.map((error) => error.message);

/** Matches a JsonSchemaError. */
export const refusal = (code: string, text: string | RegExp) =>
  expect.objectContaining({
    name: 'JsonSchemaError',
    code,
    message: typeof text === 'string' ? expect.stringContaining(text) : expect.stringMatching(text),
  });

const folders: string[] = [];
afterAll(() => folders.forEach((folder) => rmSync(folder, { recursive: true })));

/** A temporary folder with these files. Anything but text and bytes is written as JSON. */
export function folderWith(files: Record<string, unknown>) {
  const folder = mkdtempSync(join(tmpdir(), 'mortise-validation-'));
  folders.push(folder);
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(
      join(folder, name),
      typeof content === 'string' || Buffer.isBuffer(content) ? content : JSON.stringify(content),
    );
  }
  return folder;
}
