import { spawn } from 'node:child_process';
import { mkdirSync, mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { main } from '@mortise/cli';

export const ENTITIES = `import { BelongsTo, BelongsToMany, Collection, Column, Entity, PrimaryKey, Ref } from 'mortise-orm';

@Entity()
export class User {
  @PrimaryKey() id!: number;
  @Column('string', { unique: true }) email!: string;
}

@Entity()
export class Post {
  @PrimaryKey() id!: number;
  @Column('text', { nullable: true, column: 'the "body"' }) body: string | null = null;
  @BelongsTo(() => User) readonly author = new Ref<User>(this);
  @BelongsToMany(() => User) readonly fans = new Collection<User>(this);
}
`;

export const CONFIG = "import { Post, User } from './entities';\nexport default { entities: [User, Post] };\n";

/** A folder that is the working directory for one test. Call it in a `describe`. */
export function useProject() {
  const [home, url] = [process.cwd(), process.env.DATABASE_URL];
  let folder: string;
  beforeEach(() => {
    folder = realpathSync(mkdtempSync(join(tmpdir(), 'mortise-cli-')));
    process.chdir(folder);
    delete process.env.DATABASE_URL;
  });
  afterEach(() => {
    process.chdir(home);
    rmSync(folder, { recursive: true, force: true });
    if (url === undefined) delete process.env.DATABASE_URL;
    else process.env.DATABASE_URL = url;
  });

  async function run(args: string[], isTTY = false) {
    const written = { stdout: '', stderr: '' };
    const stream = (name: keyof typeof written) => ({ isTTY, write: (text: string) => (written[name] += text) });
    const code = await main(args, { stdout: stream('stdout'), stderr: stream('stderr') });
    return { code, ...written };
  }

  return {
    run,
    /** Runs the command in this process, where Jest compiles the project's files. */
    mortise: (line: string, ...more: string[]) => run([...line.split(' '), ...more]),
    read: (path: string) => readFileSync(join(folder, path), 'utf8'),
    write(files: Record<string, string | Uint8Array>) {
      for (const [path, text] of Object.entries(files)) {
        mkdirSync(dirname(join(folder, path)), { recursive: true });
        writeFileSync(join(folder, path), text);
      }
    },
    /** Runs Node in a process of its own. */
    node: (...args: string[]) =>
      new Promise<{ code: number | null; stdout: string; stderr: string }>((resolve) => {
        const child = spawn(process.execPath, args, { cwd: folder, env: process.env });
        const written = { stdout: '', stderr: '' };
        for (const name of ['stdout', 'stderr'] as const) child[name].on('data', (chunk) => (written[name] += chunk));
        child.on('close', (code) => resolve({ code, ...written }));
      }),
  };
}
