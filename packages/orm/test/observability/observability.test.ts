import { describeEachDatabase } from '@mortise/dev';
import { context, SpanKind, SpanStatusCode, trace } from '@opentelemetry/api';
import { AsyncLocalStorageContextManager } from '@opentelemetry/context-async-hooks';
import { BasicTracerProvider, InMemorySpanExporter, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-base';
import { lazyLoadWarning, queryLog, tracing } from 'mortise-orm';
import { Article, blog, seedBlog, User } from '../support/blog';
import { failure, useDatabase } from '../support/database';

const exporter = new InMemorySpanExporter();
trace.setGlobalTracerProvider(new BasicTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }));
context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable());

function finished() {
  const spans = exporter.getFinishedSpans();
  const parentOf = (span) => spans.find((other) => other.spanContext().spanId === span.parentSpanContext?.spanId);
  const pathOf = (span) => (parentOf(span) ? `${pathOf(parentOf(span))} > ${span.name}` : span.name);
  return new Map(spans.map((span) => [pathOf(span), span]));
}

describeEachDatabase('observability', (target) => {
  const [lines, slowLines, warnings] = [[], [], []];
  const plugins = [
    tracing(),
    queryLog({ write: (line) => lines.push(line), slowMs: Infinity }),
    queryLog({ write: (line) => slowLines.push(line), slowMs: 0, onlySlow: true, params: true }),
    lazyLoadWarning({ threshold: 3, warn: (message) => warnings.push(message) }),
  ];
  const db = useDatabase(target, blog, { plugins });
  beforeEach(async () => {
    await seedBlog(db);
    exporter.reset();
    lines.length = slowLines.length = 0;
  });

  test('statements are spans inside their flush and transaction, without parameter values', async () => {
    await db.orm
      .manager()
      .transaction(async (em) => void ((await em.getOrFail(User, 1)).email = 'private@example.com'));
    const spans = finished();
    expect([...spans.keys()]).toEqual([
      'mortise.transaction > BEGIN',
      'mortise.transaction > SELECT users',
      'mortise.transaction > mortise.flush > UPDATE users',
      'mortise.transaction > mortise.flush',
      'mortise.transaction > COMMIT',
      'mortise.transaction',
    ]);
    const { kind, attributes } = spans.get('mortise.transaction > mortise.flush > UPDATE users');
    expect(kind).toBe(SpanKind.CLIENT);
    expect(attributes).toMatchObject({
      'db.system.name': expect.stringMatching(
        { postgres: /^postgresql$/, mysql: /^(mysql|mariadb)$/, sqlite: /^sqlite$/ }[target.dialect],
      ),
      'db.namespace': expect.any(String),
      'db.operation.name': 'UPDATE',
      'db.collection.name': 'users',
      'db.query.text': expect.stringContaining('email'),
    });
    expect(JSON.stringify([...spans.values()].map((span) => span.attributes))).not.toContain('private@');
  });

  test('a failure marks its spans, and neither they nor the log quote the value', async () => {
    const em = db.orm.manager();
    await failure(em.save(em.create(User, { email: 'ada@example.com' })));
    const failed = [...finished().values()].filter(({ status }) => status.code === SpanStatusCode.ERROR);
    expect(failed.map(({ name, attributes }) => [name, attributes['error.type']])).toEqual([
      ['INSERT users', 'UNIQUE_VIOLATION'],
      ['mortise.flush', 'UNIQUE_VIOLATION'],
    ]);
    expect(lines.join('\n')).toMatch(/ms FAILED \(UNIQUE_VIOLATION\) INSERT INTO/);
    expect(
      JSON.stringify([lines, failed.map(({ status, attributes, events }) => [status, attributes, events])]),
    ).not.toContain('ada@');
  });

  test('the log marks slow statements, and shows values only when asked', async () => {
    await db.orm.manager().find(User, { email: 'a\nb' });
    expect(lines).toEqual([expect.stringMatching(/^ *\d+\.\d ms SELECT .* -- 1 parameter$/)]);
    expect(slowLines).toEqual([expect.stringMatching(/^ *\d+\.\d ms SLOW SELECT .* -- \[ 'a\\nb' \]$/)]);
  });

  test('names a relation that is loaded in a loop, and not one that is batched', async () => {
    const articles = await db.orm.manager().find(Article);
    await Promise.all(articles.map((article) => article.author.load()));
    expect(warnings).toEqual([]);
    for (const article of articles) await article.tags.load();
    expect(warnings).toEqual([
      expect.stringMatching(/^Article.tags has been loaded for one entity at a time.*with: \{ tags: true \}/),
    ]);
  });
});
