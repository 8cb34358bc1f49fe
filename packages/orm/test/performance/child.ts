import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';

/** Runs a script of this folder in a Node with these flags, and gives the JSON that it prints. */
export async function runChild(script: string, flags: string[], ...given: string[]) {
  const args = [...flags, '--import', 'tsx', join(__dirname, script), ...given];
  return JSON.parse((await promisify(execFile)(process.execPath, args)).stdout);
}
