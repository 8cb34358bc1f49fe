import { describeEachDialect } from '@mortise/dev';
import { runChild } from './child';

describeEachDialect('code generation', (target) => {
  test.each([
    ['allowed', []],
    ['forbidden', ['--disallow-code-generation-from-strings']],
  ])('entities load and every kind of change is found where it is %s', async (_, flags) => {
    const { url, driver, query } = await target.createDatabase();
    expect(await runChild('scenario-child.ts', flags, url, driver)).toEqual({
      generatesCode: flags.length === 0,
      loaded: [
        ['id', 'the "title"\\`${}', 'due', 'size', 'shelf', 'genres'],
        true,
        'a',
        '1970-01-01T00:00:00.000Z',
        { pages: 1 },
        1,
        1,
      ],
      unchanged: [],
      flushed: [],
      dues: [0, 1000, 0, 0, 0, 0],
    });
    const rows = await query(
      'select title, size_pages, shelf_id, genre_id from books left join books_genres on book_id = id order by id',
    );
    expect(rows.map(Object.values)).toEqual([
      ['A', 1, 1, 1],
      ['b', 1, 1, 1],
      ['c', 2, 1, 1],
      ['d', 1, null, 1],
      ['e', 1, 1, null],
      ['f', 1, 1, 1],
    ]);
  });
});
