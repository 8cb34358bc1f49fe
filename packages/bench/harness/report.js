// Turns results into the tables and the chart of docs/performance.md.
const fs = require('node:fs');
const path = require('node:path');
const prettier = require('prettier');
const { chart } = require('./chart');
const { DIALECTS } = require('./databases');
const { GROWTH, WORKLOADS } = require('./workloads');

const CONTENDERS = {
  raw: 'Raw driver',
  mortise: 'Mortise',
  'mikro-orm': 'MikroORM',
  typeorm: 'TypeORM',
  drizzle: 'Drizzle',
};
const DOCS = path.join(__dirname, '..', '..', '..', 'docs');
const HEAPS = { load: 'Heap per article', graph: 'Heap per article of the graph' };

const whole = (value) => Math.round(value).toLocaleString('en');
const millis = (value) => (value >= 100 ? whole(value) : value.toFixed(value >= 1 ? 1 : 2));
const times = (ratio) => `${ratio.toFixed(ratio >= 10 ? 0 : 2)}×`;
const timing = ({ median, low, high }) => `${millis(median)} ±${whole(((high - low) / 2 / median) * 100)}%`;
const table = (head, rows) => [head, head.map(() => '---'), ...rows].map((row) => `| ${row.join(' | ')} |\n`).join('');

function summary({ databases }) {
  const runs = Object.entries(databases);
  const row = (workload, title, target, cell) =>
    runs.every(([, { figures }]) => figures[workload]?.mortise && Object.keys(figures[workload]).length > 1)
      ? [[title, target, ...runs.map(([dialect, { figures }]) => cell(figures[workload], dialect))]]
      : [];
  const judged = (text, isMet) => (isMet ? text : `${text} (missed)`);
  const rows = Object.entries(WORKLOADS).flatMap(([workload, { title, target }]) =>
    target
      ? row(workload, title, `${target.join(' / ')}× raw`, ({ mortise, raw }, dialect) => {
          const ratio = mortise.median / raw?.median;
          return judged(times(ratio), Number(ratio.toFixed(2)) <= target[dialect === 'sqlite' ? 1 : 0]);
        })
      : row(workload, title, '30× faster than MikroORM', (cells) => {
          const ratio = cells['mikro-orm'].median / cells.mortise.median;
          return judged(`${times(ratio)} faster`, ratio >= 30);
        }),
  );
  return table(
    ['Workload', 'Target (servers / SQLite)', ...runs.map(([, { version }]) => version)],
    [
      ...rows,
      ...row('heap', 'Heap per managed article', '550 bytes', ({ mortise }) =>
        judged(`${mortise.load} bytes`, mortise.load <= 550),
      ),
      ...row('start', 'Import, connect and first read', 'faster than each peer', ({ mortise, raw: _, ...peers }) => {
        const best = Math.min(...Object.values(peers).map(({ median }) => median));
        return judged(`${whole(mortise.median)} ms; best peer ${whole(best)}`, mortise.median < best);
      }),
    ],
  );
}

function comparison({ version, figures }) {
  const names = Object.keys(CONTENDERS);
  const row = (title, cells, show) =>
    cells ? [[title, ...names.map((name) => (cells[name] ? show(cells[name], name) : ''))]] : [];
  const timed = (title, cells) =>
    row(title, cells, (cell, name) => {
      const ratio = cells.raw && name !== 'raw' ? `**${times(cell.median / cells.raw.median)}** ` : '';
      return `${ratio}${timing(cell)}${cell.statements === undefined ? '' : ` (${whole(cell.statements)})`}`;
    });
  const rows = [
    ...Object.entries(WORKLOADS).flatMap(([workload, { title }]) => timed(title, figures[workload])),
    ...timed('Import, connect and first read', figures.start),
    ...Object.entries(HEAPS).flatMap(([kind, title]) =>
      row(`${title}, bytes`, figures.heap, (cell) => whole(cell[kind])),
    ),
  ];
  return `### ${version}\n\n${table(['Workload', ...Object.values(CONTENDERS)], rows)}`;
}

function scaling({ version, figures }) {
  const rows = Object.entries(figures.times).map(([workload, [small, large]]) => {
    const growth = (name) => (small[name] ? times(large[name].median / 10 / small[name].median) : '');
    const { title } = WORKLOADS[workload] ?? GROWTH[workload];
    return [
      title,
      `${millis(small.mortise.median)} ms`,
      `${millis(large.mortise.median)} ms`,
      growth('mortise'),
      growth('raw'),
    ];
  });
  const heaps = Object.entries(figures.heap).map(([kind, [small, large]]) => [
    HEAPS[kind],
    `${whole(small)} bytes`,
    `${whole(large)} bytes`,
    times(large / small),
    '',
  ]);
  const head = [`Workload on ${version}`, 'As named', 'Ten times the size', 'Cost per entity', "The raw driver's"];
  const soak = figures.soak.map((bytes) => (bytes / 2 ** 20).toFixed(2)).join(', ');
  return `${table(head, [...rows, ...heaps])}\nThe heap after each 10,000 of 100,000 short-lived managers, in MB: ${soak}.\n`;
}

function machine({ machine: { hardware, versions }, databases, scaling }) {
  const describe = (name, { loadAverage }) => `${name} ${loadAverage.map((load) => load.toFixed(1)).join(' → ')}`;
  const runs = Object.values(databases);
  const loads = [...runs.map((run) => describe(run.version, run)), ...(scaling ? [describe('scaling', scaling)] : [])];
  return [
    `- Machine: ${hardware}.`,
    `- Versions: ${Object.entries(versions)
      .map(([name, version]) => `${name} ${version}`)
      .join(', ')}.`,
    `- Timed rounds: ${[...new Set(runs.map(({ rounds }) => rounds))].join(', ')}.`,
    `- Load average before and after each run: ${loads.join('; ')}.`,
  ].join('\n');
}

async function formatted(text, filepath) {
  return prettier.format(text, { ...(await prettier.resolveConfig(filepath)), filepath });
}

/** The generated parts of the page, by name. */
async function sections(results) {
  const runs = Object.values(results.databases);
  const parts = {
    ...(runs.length > 0 && { summary: summary(results), comparison: runs.map(comparison).join('\n') }),
    ...(results.scaling && { scaling: scaling(results.scaling) }),
    machine: machine(results),
  };
  for (const name of Object.keys(parts)) parts[name] = await prettier.format(parts[name], { parser: 'markdown' });
  return parts;
}

/** Saves the results, and puts them between the page's `<!-- name -->` and `<!-- /name -->` marks. */
async function publish(results, resultsFile) {
  const inOrder = DIALECTS.filter((dialect) => results.databases[dialect]);
  results.databases = Object.fromEntries(inOrder.map((dialect) => [dialect, results.databases[dialect]]));
  fs.writeFileSync(resultsFile, await formatted(JSON.stringify(results), resultsFile));
  fs.writeFileSync(path.join(DOCS, 'performance.svg'), chart(Object.values(results.databases), CONTENDERS));
  const page = path.join(DOCS, 'performance.md');
  let text = fs.readFileSync(page, 'utf8');
  for (const [name, part] of Object.entries(await sections(results))) {
    text = text.replace(
      new RegExp(`(<!-- ${name} -->)[^]*(<!-- /${name} -->)`),
      (_, open, close) => `${open}\n\n${part}\n${close}`,
    );
  }
  fs.writeFileSync(page, await formatted(text, page));
}

module.exports = { CONTENDERS, sections, publish };
