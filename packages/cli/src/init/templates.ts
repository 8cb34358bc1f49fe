const TSCONFIG = {
  compilerOptions: {
    target: 'es2022',
    module: 'node16',
    strict: true,
    skipLibCheck: true,
    noEmit: true,
    types: ['node'],
  },
};

const USER = `import { Column, Entity, PrimaryKey } from 'mortise-orm';

@Entity()
export class User {
  @PrimaryKey()
  id!: number;

  @Column('string', { unique: true })
  email!: string;
}
`;

/** The files of a new project, by path. The URL, which may hold a password, is in .env alone. */
export function templates(url: string, extension: '' | '.js'): Record<string, string> {
  return {
    'mortise.config.ts': `import type { ConnectOptions } from 'mortise-orm';
import { entities } from './src/entities/index${extension}';

export default {
  url: process.env.DATABASE_URL!,
  entities,
  migrations: { directory: 'migrations' },
} satisfies ConnectOptions;
`,
    'src/entities/User.ts': USER,
    'src/entities/index.ts': `import { User } from './User${extension}';

export { User };

export const entities = [User];
`,
    'src/example.ts': `import { connect } from 'mortise-orm';
import config from '../mortise.config${extension}';
import { User } from './entities/index${extension}';

async function main(): Promise<void> {
  const orm = await connect(config);
  try {
    // The first run writes the first migration. After changing an entity, run: npx mortise migration new
    if ((await orm.migrations.status()).length === 0) await orm.migrations.create('initial');
    await orm.migrations.up();

    const em = orm.manager();
    em.create(User, { email: \`user\${(await em.count(User)) + 1}@example.com\` });
    await em.flush();
    console.log(await em.find(User));
  } finally {
    await orm.close();
  }
}

void main();
`,
    'migrations/.gitkeep': '',
    'tsconfig.json': `${JSON.stringify(TSCONFIG, null, 2)}\n`,
    '.gitignore': 'node_modules\n.env\n*.db\n',
    '.env': envLine(url),
  };
}

export function envLine(url: string): string {
  const mark = url.includes("'") ? '"' : "'";
  return `DATABASE_URL=${/[\s#'"]/.test(url) ? mark + url + mark : url}\n`;
}
