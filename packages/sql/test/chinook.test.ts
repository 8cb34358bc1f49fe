import { describeEachDatabase, sharedData } from '@mortise/dev';
import { avg, col, count, max, sql, sum } from '@mortise/sql';
import type { Db, TableQuery } from '@mortise/sql';
import { openOn } from './support';
import type { Fixture } from './support';

describeEachDatabase('Chinook reports', (target) => {
  if (!sharedData('chinook')) return void it.skip('skipped: the Chinook scripts are absent', () => {});

  /** Chinook's names are PascalCase, and snake_case on PostgreSQL. */
  const n = (text: string) =>
    target.dialect === 'postgres'
      ? text.replace(/([a-z])([A-Z])/g, '$1_$2').replace(/'[^']*'|[A-Z]/g, (s) => (s.length > 1 ? s : s.toLowerCase()))
      : text;
  const money = { base: 'decimal', precision: 10, scale: 2 } as const;
  let t: Fixture;
  beforeAll(async () => {
    t = await openOn(target, await target.createChinook(), {
      [n('Invoice')]: { [n('Total')]: money, [n('InvoiceDate')]: { base: 'datetime' } },
      [n('InvoiceLine')]: { [n('UnitPrice')]: money, [n('Quantity')]: { base: 'integer' } },
    });
  });

  it('totals the invoices exactly', async () => {
    expect(await t.db.from(n('Invoice')).sum(n('Total'))).toBe('2328.60');
    expect(await t.db.from(n('InvoiceLine')).sum(col(n('UnitPrice')).times(col(n('Quantity'))))).toBe('2328.60');
  });

  const on = (left: string, right: string, key: string) => [n(`${left}.${key}`), n(`${right}.${key}`)] as const;
  const names = (...list: string[]) => list.map(n);

  const reports: [string, (db: Db) => TableQuery, string][] = [
    [
      'sales by country',
      (db) =>
        db
          .from(n('Invoice'))
          .select(n('BillingCountry'), { sales: sum(n('Total')) })
          .groupBy(n('BillingCountry'))
          .having('sales')
          .gt(80)
          .orderBy('sales', 'desc'),
      'select BillingCountry, round(sum(Total), 2) from Invoice group by 1 having sum(Total) > 80 order by 2 desc',
    ],
    [
      'the best customers',
      (db) =>
        db
          .from(n('Customer as c'))
          .join(n('Invoice as i'), ...on('i', 'c', 'CustomerId'))
          .select(n('c.CustomerId'), { spent: sum(n('i.Total')) })
          .groupBy(n('c.CustomerId'))
          .orderBy('spent', 'desc')
          .orderBy(n('c.CustomerId'))
          .limit(10),
      'select c.CustomerId, round(sum(Total), 2) from Customer c join Invoice i on i.CustomerId = c.CustomerId group by 1 order by 2 desc, 1 limit 10',
    ],
    [
      'revenue by genre',
      (db) =>
        db
          .from(n('InvoiceLine as l'))
          .join(n('Track as t'), ...on('t', 'l', 'TrackId'))
          .join(n('Genre as g'), ...on('g', 't', 'GenreId'))
          .select(n('g.Name'), { revenue: sum(col(n('l.UnitPrice')).times(col(n('Quantity')))) })
          .groupBy(n('g.Name'))
          .orderBy('revenue', 'desc')
          .limit(5),
      'select g.Name, round(sum(l.UnitPrice * Quantity), 2) from InvoiceLine l join Track t on t.TrackId = l.TrackId join Genre g on g.GenreId = t.GenreId group by 1 order by 2 desc limit 5',
    ],
    [
      'artists without albums',
      (db) =>
        db
          .from(n('Artist'))
          .whereNotExists((q) => q.from(n('Album')).where(n('Album.ArtistId')).eq(n('Artist.ArtistId'), true))
          .orderBy(n('ArtistId')),
      'select a.* from Artist a left join Album b on b.ArtistId = a.ArtistId where AlbumId is null order by a.ArtistId',
    ],
    [
      'playlist sizes, empty ones too',
      (db) =>
        db
          .from(n('Playlist as p'))
          .leftJoin(n('PlaylistTrack as x'), ...on('x', 'p', 'PlaylistId'))
          .select(n('p.PlaylistId'), { tracks: count(n('x.TrackId')) })
          .groupBy(n('p.PlaylistId'))
          .orderBy(n('p.PlaylistId')),
      'select PlaylistId, (select count(*) from PlaylistTrack x where x.PlaylistId = p.PlaylistId) from Playlist p order by 1',
    ],
    [
      'tracks that never sold',
      (db) =>
        db
          .from(n('Track'))
          .where(n('TrackId'))
          .notIn((q) => q.from(n('InvoiceLine')).select(n('TrackId')))
          .select(n('TrackId'))
          .orderBy(n('TrackId')),
      'select TrackId from Track except select TrackId from InvoiceLine order by 1',
    ],
    [
      'tracks far longer than their album average',
      (db) =>
        db
          .from(n('Track as t'))
          .where(n('Milliseconds'))
          .gt((q) =>
            q
              .from(n('Track as o'))
              .where(n('o.AlbumId'))
              .eq(n('t.AlbumId'), true)
              .select(avg(n('o.Milliseconds')).times(2)),
          )
          .select(n('TrackId'))
          .orderBy(n('TrackId')),
      'select TrackId from Track t join (select AlbumId, avg(Milliseconds) m from Track group by 1) a on a.AlbumId = t.AlbumId where Milliseconds > 2 * m order by 1',
    ],
    [
      'the chain of command',
      (db) =>
        db
          .withRecursive(
            'chain',
            (q) =>
              q
                .from(n('Employee'))
                .where(n('ReportsTo'))
                .isNull()
                .select(n('EmployeeId'), sql`0`)
                .unionAll(
                  q
                    .from(n('Employee'))
                    .join('chain', 'chain.id', n('ReportsTo'))
                    .select(n('EmployeeId'), col('depth').plus(1)),
                ),
            { columns: ['id', 'depth'] },
          )
          .from('chain')
          .orderBy('id'),
      'select e.EmployeeId, case when e.ReportsTo is null then 0 when b.ReportsTo is null then 1 else 2 end from Employee e left join Employee b on b.EmployeeId = e.ReportsTo order by 1',
    ],
    [
      'everyone in Canada',
      (db) =>
        db
          .from(n('Customer'))
          .select(names('Email', 'Country'))
          .union(db.from(n('Employee')).select(names('Email', 'Country')))
          .where(n('Country'))
          .is('Canada')
          .orderBy(n('Email')),
      "select Email, Country from Customer where Country = 'Canada' union select Email, Country from Employee where Country = 'Canada' order by 1",
    ],
    [
      'invoices of one quarter',
      (db) =>
        db
          .from(n('Invoice'))
          .where(n('InvoiceDate'))
          .between(new Date('2021-01-01Z'), new Date('2021-04-01Z'))
          .select(names('InvoiceId', 'Total'))
          .orderBy(n('Total'), 'desc')
          .orderBy(n('InvoiceId')),
      "select InvoiceId, Total from Invoice where InvoiceDate >= '2021-01-01' and InvoiceDate < '2021-04-02' order by 2 desc, 1",
    ],
    [
      'the largest invoice of each customer',
      (db) =>
        db
          .with('top', (q) =>
            q
              .from(n('Invoice'))
              .select({ who: n('CustomerId'), most: max(n('Total')) })
              .groupBy('who'),
          )
          .from(n('Invoice'))
          .join('top', (j) =>
            j
              .where('who')
              .eq(col(n('CustomerId')))
              .andWhere('most')
              .eq(col(n('Total'))),
          )
          .select(n('InvoiceId'), 'most')
          .orderBy(n('InvoiceId')),
      'select InvoiceId, Total from Invoice i where Total = (select max(Total) from Invoice o where o.CustomerId = i.CustomerId) order by 1',
    ],
    [
      'countries served by each representative',
      (db) =>
        db
          .from(n('Customer as c'))
          .rightJoin(n('Employee as e'), n('e.EmployeeId'), n('c.SupportRepId'))
          .select(n('e.EmployeeId'), { countries: count(n('c.Country'), { distinct: true }) })
          .groupBy(n('e.EmployeeId'))
          .orderBy(n('e.EmployeeId')),
      'select EmployeeId, (select count(distinct Country) from Customer where SupportRepId = EmployeeId) from Employee order by 1',
    ],
    [
      'albums with a per cent sign or a nameless composer',
      (db) =>
        db
          .from(n('Track'))
          .where(n('Name'))
          .contains('%')
          .orWhere((g) => g.where(n('Composer')).isNull().andWhere(n('GenreId')).in([2, 3]))
          .select(n('AlbumId'))
          .distinct()
          .orderBy(n('AlbumId'), 'desc')
          .offset(2),
      "select distinct AlbumId from Track where replace(Name, '%', '') <> Name or Composer is null and GenreId in (2, 3) order by 1 desc limit 999 offset 2",
    ],
  ];

  it.each(reports)('reports %s as hand-written SQL does', async (_, build, byHand) => {
    // By hand, money is a float on SQLite and text on the servers.
    const cells = (rows: object[]) =>
      rows.map((row) => Object.values(row).map((cell) => (/^\d+\.\d\d$/.test(cell) ? Number(cell) : cell)));
    const expected = cells(await t.query(n(byHand)));
    expect(expected.length).toBeGreaterThan(1);
    expect(cells(await build(t.db).all())).toEqual(expected);
  });
});
