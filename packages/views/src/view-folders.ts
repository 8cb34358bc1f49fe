import { realpathSync, statSync } from 'node:fs';
import * as path from 'node:path';
import { fileURLToPath } from 'node:url';
import { ViewError } from './view-error';

const DEFAULT_EXTENSION = '.eta';

function contains(folder: string, file: string): boolean {
  const relative = path.relative(folder, file);
  return relative !== '..' && !relative.startsWith(`..${path.sep}`) && !path.isAbsolute(relative);
}

function isA(kind: 'isFile' | 'isDirectory', file: string): boolean {
  try {
    return statSync(file)[kind]();
  } catch {
    return false;
  }
}

function absolutePath(folder: string | URL): string {
  if (typeof folder === 'string') return path.resolve(folder);
  if (folder?.protocol === 'file:') return path.resolve(fileURLToPath(folder));
  throw new ViewError(`A view folder is a path or a file: URL, not ${String(folder)}.`, 'VIEW_SETUP');
}

/** Turns view names into files, and is the one place that keeps them inside the configured folders. */
export class ViewFolders {
  private readonly folders: readonly string[];

  constructor(folders: readonly (string | URL)[]) {
    if (folders.length === 0) {
      throw new ViewError(
        '"folders" is empty. Name a folder, or leave it out for the working directory.',
        'VIEW_SETUP',
      );
    }
    this.folders = folders.map(absolutePath);
    const missing = this.folders.find((folder) => !isA('isDirectory', folder));
    if (missing) throw new ViewError(`The view folder ${missing} does not exist or is not a folder.`, 'VIEW_SETUP');
  }

  find(name: string, from?: string): string {
    if (typeof name !== 'string' || name === '') {
      throw new ViewError('A view is named by its path, such as "posts/show.eta".', 'VIEW_NOT_FOUND');
    }
    const portable = name.replaceAll('\\', '/');
    const candidates = this.places(portable, from).filter((file) => this.folders.some((it) => contains(it, file)));
    // Refused before the disk is asked, so that the answer does not tell which outside files exist.
    if (candidates.length === 0) throw this.outside(name);

    const found = candidates.flatMap((file) => [file, file + DEFAULT_EXTENSION]).find((file) => isA('isFile', file));
    if (!found) {
      const wanted = `${JSON.stringify(name)}${from ? `, which ${from} asks for,` : ''}`;
      throw new ViewError(`The view ${wanted} is not in ${this.folders.join(' or ')}.`, 'VIEW_NOT_FOUND');
    }
    const real = realpathSync(found);
    if (!this.folders.some((it) => isA('isDirectory', it) && contains(realpathSync(it), real)))
      throw this.outside(name);
    return found;
  }

  private places(name: string, from: string | undefined): string[] {
    if (from === undefined) return this.folders.map((folder) => path.resolve(folder, name));
    const beside = path.resolve(path.dirname(from), name);
    if (/^\.\.?\//.test(name)) return [beside];
    const fromTop = this.folders.map((folder) => path.join(folder, name));
    return name.startsWith('/') ? fromTop : [beside, ...fromTop];
  }

  private outside(name: string): ViewError {
    return new ViewError(
      `The view ${JSON.stringify(name)} leads outside ${this.folders.join(' and ')}. Move it there, or add its folder to "folders".`,
      'VIEW_OUTSIDE_FOLDERS',
    );
  }
}
