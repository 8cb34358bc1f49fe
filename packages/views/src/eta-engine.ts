import { statSync } from 'node:fs';
import { Eta } from 'eta';
import { ViewError } from './view-error';
import type { ViewEngine, ViewRenderer } from './view-renderer';

/** Eta wraps whatever an include throws; a missing or refused include should keep its own code. */
function viewErrorIn(error: unknown): ViewError | undefined {
  let cause = error;
  while (cause && !(cause instanceof ViewError)) cause = (cause as Error).cause;
  return cause instanceof ViewError ? cause : undefined;
}

/** The default engine. Includes and layouts are found and read by the renderer, so its rules hold for them too. */
export function etaEngine(renderer: ViewRenderer): ViewEngine {
  // `debug` puts the file and line into errors.
  const eta = new Eta({ autoEscape: true, cache: true, debug: true });
  const versions = new Map<string, string>();

  eta.readFile = (file) => renderer.read(file);
  eta.resolvePath = (name, options) => {
    const file = renderer.resolve(name, options?.filepath);
    const { ctimeMs, size } = statSync(file);
    const version = `${ctimeMs}:${size}`;
    if (versions.get(file) !== version) {
      versions.set(file, version);
      eta.templatesSync.remove(file);
      eta.templatesAsync.remove(file);
    }
    return file;
  };

  return {
    canHandle: (file) => file.toLowerCase().endsWith('.eta'),
    async build(file, vars) {
      try {
        return await eta.renderAsync(file, vars);
      } catch (cause) {
        throw (
          viewErrorIn(cause) ??
          new ViewError(`The view ${file} failed: ${(cause as Error).message}`, 'VIEW_FAILED', { cause })
        );
      }
    },
  };
}
