import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';

/** Runs a worker in a process of its own, and gives the lines that it printed. */
export async function startWorker(url: string, name: string): Promise<string[]> {
  const args = ['--import', 'tsx', join(__dirname, 'worker.ts'), url, name];
  const { stdout } = await promisify(execFile)(process.execPath, args, { env: process.env });
  return stdout.split('\n').filter(Boolean);
}
