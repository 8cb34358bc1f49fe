import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { transformSync } from '@swc/core';

const pages = ['validation.md', 'validation-keywords.md', 'validation-messages.md'];
const examples = pages.flatMap((page) => {
  const text = readFileSync(join(__dirname, '../../../docs', page), 'utf8');
  return [...text.matchAll(/```ts run\n(.*?)```/gs)].map((match) => ({
    name: `${page}: ${text
      .slice(0, match.index)
      .match(/^#+ .*/gm)!
      .at(-1)}`,
    source: match[1],
  }));
});

test.each(examples)('the example holds in $name', ({ source }) => {
  const { code } = transformSync(source, {
    jsc: { parser: { syntax: 'typescript' }, target: 'es2022' },
    module: { type: 'commonjs' },
  });
  expect(source).toMatch(/^assert\./m);
  new Function('require', 'exports', code)(require, {});
});
