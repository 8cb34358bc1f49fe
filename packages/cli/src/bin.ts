#!/usr/bin/env node
import { main } from './main';

// Whoever reads the output may stop early, as `head` does.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
});

void main(process.argv.slice(2), process).then((code) => {
  process.exitCode = code;
  // A config file may leave a timer or a socket open, which must not keep the command waiting.
  process.stdout.write('', () => process.stderr.write('', () => process.exit()));
});
