// Draws each contender's time as a multiple of the raw driver's: one column for each database, on a logarithmic scale.
const { WORKLOADS } = require('./workloads');

const COLOURS = { mortise: '#0b62c4', 'mikro-orm': '#d9822b', typeorm: '#a56cc1', drizzle: '#5f9e6e' };
const [LEFT, TOP, COLUMN, PLOT, BAR, GROUP] = [100, 92, 280, 235, 14, 88];
const TICKS = [1, 2, 5, 10, 20, 50];
const [LOWEST, HIGHEST] = [0.8, 80];

const text = (x, y, content, attributes = '') => `<text x="${x}" y="${y}" ${attributes}>${content}</text>`;

function offsetOf(ratio) {
  const share = Math.log(ratio / LOWEST) / Math.log(HIGHEST / LOWEST);
  return Math.round(PLOT * Math.min(Math.max(share, 0), 1));
}

function group(cells, x, y) {
  const names = Object.keys(COLOURS);
  const grid = TICKS.map(
    (tick) =>
      `<path d="M${x + offsetOf(tick)} ${y - 2}v${names.length * BAR + 2}" stroke="${tick === 1 ? '#444' : '#e4e4e4'}"/>`,
  );
  const bars = names.flatMap((name, i) => {
    const ratio = cells[name].median / cells.raw.median;
    const [from, to] = [offsetOf(1), offsetOf(ratio)].sort((a, b) => a - b);
    const top = y + i * BAR;
    return [
      `<rect x="${x + from}" y="${top}" width="${Math.max(to - from, 1)}" height="${BAR - 3}" fill="${COLOURS[name]}"/>`,
      text(x + to + 5, top + 10, `${ratio.toFixed(ratio >= 10 ? 0 : 1)}×`, i === 0 ? 'font-weight="bold"' : ''),
    ];
  });
  return [...grid, ...bars];
}

/** The SVG for the runs, one for each database. `labels` names the contenders. */
function chart(runs, labels) {
  const workloads = Object.entries(WORKLOADS).filter(([, { target }]) => target);
  const [width, height] = [LEFT + runs.length * COLUMN, TOP + workloads.length * GROUP];
  const title = 'Time as a multiple of hand-tuned driver code (shorter is faster, logarithmic scale)';
  const columnAt = (i) => LEFT + i * COLUMN;
  const parts = [
    `<title>${title}</title>`,
    `<rect width="${width}" height="${height}" fill="#fff"/>`,
    text(16, 26, title, 'font-size="15" font-weight="bold"'),
    ...runs.flatMap(({ version }, i) => [
      text(columnAt(i) + offsetOf(1), 56, version, 'font-size="13" font-weight="bold"'),
      ...TICKS.map((tick) =>
        text(columnAt(i) + offsetOf(tick), height - 8, `${tick}×`, 'text-anchor="middle" fill="#666"'),
      ),
    ]),
    ...workloads.flatMap(([workload, { title }], row) => {
      const y = TOP + row * GROUP;
      return [
        text(16, y - 9, title, 'font-size="12" font-weight="bold"'),
        ...Object.keys(COLOURS).map((name, i) => text(LEFT, y + i * BAR + 10, labels[name], 'text-anchor="end"')),
        ...runs.flatMap(({ figures }, i) => group(figures[workload], columnAt(i), y)),
      ];
    }),
  ];
  const attributes = `viewBox="0 0 ${width} ${height}" width="${width}" height="${height}" font-family="sans-serif" font-size="11" fill="#222"`;
  return `<svg xmlns="http://www.w3.org/2000/svg" role="img" ${attributes}>\n${parts.join('\n')}\n</svg>\n`;
}

module.exports = { chart };
