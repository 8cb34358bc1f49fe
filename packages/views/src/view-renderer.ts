import { etaEngine } from './eta-engine';
import { readTemplate } from './read-template';
import { ViewError } from './view-error';
import { ViewFolders } from './view-folders';

/** Renders one kind of template. `path` is the absolute path of a file inside the view folders. */
export interface ViewEngine {
  /** Whether this engine renders that file. */
  canHandle(path: string): boolean;
  /** The finished text. */
  build(path: string, vars: Record<string, unknown>): string | Promise<string>;
}

/** The options of a {@link ViewRenderer}. */
export interface ViewRendererOptions {
  /** Where views are looked for, in order. Default: the working directory. */
  folders?: string | URL | readonly (string | URL)[];
}

/** Finds a view in the configured folders and hands it to the right engine. Eta renders `.eta` files. */
export class ViewRenderer {
  private readonly folders: ViewFolders;
  private readonly engines: { engine: ViewEngine; priority: number }[] = [];

  constructor(options: ViewRendererOptions = {}) {
    // A folder given in any other way would be ignored, and all of the working directory be open instead.
    if (
      typeof options !== 'object' ||
      options instanceof URL ||
      Object.keys(options).some((name) => name !== 'folders')
    ) {
      throw new ViewError('A ViewRenderer has one option, as in new ViewRenderer({ folders: "views" }).', 'VIEW_SETUP');
    }
    this.folders = new ViewFolders([options.folders ?? process.cwd()].flat());
    this.register(etaEngine);
  }

  /** Adds an engine. Of those that can handle a file the highest priority wins, and of equals the latest. */
  register(factory: (renderer: ViewRenderer) => ViewEngine, priority = 0): this {
    if (typeof priority !== 'number' || Number.isNaN(priority)) {
      throw new ViewError(`An engine's priority must be a number, not ${String(priority)}.`, 'VIEW_SETUP');
    }
    const engine = typeof factory === 'function' ? factory(this) : undefined;
    if (typeof engine?.canHandle !== 'function' || typeof engine.build !== 'function') {
      throw new ViewError('register() takes a function that returns { canHandle, build }.', 'VIEW_SETUP');
    }
    this.engines.unshift({ engine, priority });
    this.engines.sort((a, b) => b.priority - a.priority);
    return this;
  }

  /** Renders a view, named by its path inside the folders. */
  async render(name: string, vars: object = {}): Promise<string> {
    const file = this.resolve(name);
    const chosen = this.engines.find(({ engine }) => engine.canHandle(file));
    if (!chosen) {
      throw new ViewError(`No engine handles ${file}. End its name in .eta, or register an engine.`, 'VIEW_NO_ENGINE');
    }
    return chosen.engine.build(file, vars as Record<string, unknown>);
  }

  /** The absolute path of a view. For an include, `from` is the path of the view that asks for it. */
  resolve(name: string, from?: string): string {
    return this.folders.find(name, from);
  }

  /** The text of a view, for engines: UTF-8, or UTF-16 with a byte-order mark. */
  read(name: string): string {
    return readTemplate(this.resolve(name));
  }
}
