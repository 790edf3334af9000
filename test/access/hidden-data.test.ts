import fc from 'fast-check';
import { beforeAll, expect, test } from 'vitest';
import { startApp, type TestApp } from '../support/app.js';
import { office, staff } from './office.js';

const ann = staff('ann');
const of = fc.constantFrom;
const word = of('red', 'green', 'blue', 'reddish');
const number = of(0, 1, 2, 3, 60);
const maybe = <T>(value: fc.Arbitrary<T>) => fc.option(value, { freq: 5 });
const firmId = of('f0', 'f1', 'f2', 'h0', 'h1');

function rows(prefix: string, numRuns: number, seed: number, fields: Record<string, fc.Arbitrary<unknown>>) {
  const stamps = { created_at: '2031-01-01T00:00:00Z', updated_at: '2031-01-01T00:00:00Z' };
  return fc
    .sample(fc.record(fields), { seed, numRuns })
    .map((row, index) => ({ id: prefix + index, ...stamps, ...row }));
}

/** What Ann may read has fixed seeds. All else, down to how many records there are, follows `seed`. */
async function world(slot: string, seed: number) {
  const app = await startApp(office, { slot });
  const firm = { name: maybe(word), rating: maybe(number) };
  const deal = { title: maybe(word), price: maybe(number), firm: maybe(firmId), partners: fc.uniqueArray(firmId) };
  const secrets = {
    cost: of(1, 2, 3),
    memo: maybe(word),
    card: word.map((text) => `${text}42`),
    source: maybe(firmId),
  };
  const hiddenParts = rows('d', 8, seed, secrets);
  await app
    .repo('firm')
    .createMany([
      ...rows('f', 3, 100, { ...firm, region: of('east') }),
      ...rows('h', 2 + seed, seed, { ...firm, region: maybe(of('west', 'open')) }),
    ]);
  await app.repo('deal').createMany([
    ...rows('d', 8, 101, { ...deal, owner: of('ann'), stage: of('open', 'won') }).map((row, index) => ({
      ...row,
      ...hiddenParts[index],
    })),
    ...rows('c', 5 * seed, seed, {
      ...deal,
      ...secrets,
      price: of(-1.5, 1e300, 2),
      owner: of('bob'),
      stage: of('open'),
    }),
    ...rows('e', 3 * seed, seed + 10, { ...deal, ...secrets, owner: of('ann'), stage: of('sealed') }),
  ]);
  await app.repo('vault').createMany(rows('v', 4 * seed, seed, { code: word, deal: of('d0', 'd1', 'd2') }));
  return app;
}

const TEXTS = {
  deal: ['title', 'title', 'id', 'owner', 'memo', 'card'],
  firm: ['name', 'region', 'id'],
  vault: ['code'],
};
const NUMBERS = {
  deal: ['price', 'price', 'rated', 'huge', 'cost', 'profit'],
  firm: ['rating', 'rating', 'rating', 'all_costs'],
  vault: [],
};
type Name = keyof typeof TEXTS;
const RELATIONS: Record<Name, [name: string, target: Name, many: boolean][]> = {
  deal: [
    ['firm', 'firm', false],
    ['partners', 'firm', true],
    ['vaults', 'vault', true],
    ['source', 'firm', false],
  ],
  firm: [
    ['deals', 'deal', true],
    ['partnered', 'deal', true],
    ['sourced', 'deal', true],
  ],
  vault: [['deal', 'deal', false]],
};

const fieldOf = (object: Name) => of(...TEXTS[object], ...NUMBERS[object]);

/** A condition as GraphQL writes it, and as JSON does. */
function condition(object: Name, depth: number): fc.Arbitrary<[string, object]> {
  const compare = (fields: string[], operators: string[], value: fc.Arbitrary<unknown>) =>
    fc
      .tuple(of(...fields), of(...operators), value)
      .map(([field, operator, value]): [string, object] => [
        `{ ${field}: { ${operator}: ${JSON.stringify(value)} } }`,
        { [field]: { [`$${operator}`]: value } },
      ]);
  const leaves = [
    compare(TEXTS[object], ['eq', 'ne', 'gt', 'contains'], fc.oneof(word, firmId, of('c0', 'e'))),
    compare([...TEXTS[object], ...NUMBERS[object]], ['isNull'], fc.boolean()),
    word.map((text): [string, object] => [`{ TEXT: "${text}" }`, { $text: text }]),
    ...(object === 'vault' ? [] : [compare(NUMBERS[object], ['eq', 'ne', 'lt', 'gte'], number)]),
  ];
  if (depth === 0) return fc.oneof(...leaves);
  const inner = condition(object, depth - 1);
  const related = RELATIONS[object].map(([name, target, many]) =>
    fc
      .tuple(condition(target, depth - 1), of('some', 'every', 'none', 'count'), number)
      .map(([[text, json], how, count]): [string, object] => {
        if (!many) return [`{ ${name}: ${text} }`, { [name]: { $and: [json] } }];
        if (how === 'count') return [`{ ${name}: { count: { gt: ${count} } } }`, { [name]: { count: { $gt: count } } }];
        return [`{ ${name}: { ${how}: ${text} } }`, { [name]: { [how]: json } }];
      }),
  );
  return fc.oneof(
    fc.oneof(...leaves),
    ...related,
    inner.map(([text, json]): [string, object] => [`{ NOT: ${text} }`, { $not: json }]),
    fc.tuple(inner, inner).map(([a, b]): [string, object] => [`{ OR: [${a[0]}, ${b[0]}] }`, { $or: [a[1], b[1]] }]),
  );
}

function sortPath(object: Name) {
  const related = RELATIONS[object].map(([name, target, many]) =>
    (many ? of('count') : fieldOf(target)).map((last) => `${name}.${last}`),
  );
  return fc.oneof(fieldOf(object), ...related);
}

const reads = of<Name>('deal', 'firm').chain((object) =>
  fc.record({
    object: of(object),
    where: condition(object, 2),
    sort: sortPath(object),
    descending: fc.boolean(),
    group: fieldOf(object),
    sum: of(...NUMBERS[object]),
    relation: of(...RELATIONS[object]),
    id: of('d0', 'c0', 'c7', 'e4', 'f0', 'h0', 'h3'),
  }),
);
type Read = typeof reads extends fc.Arbitrary<infer Value> ? Value : never;

async function answers(app: TestApp, { object, where, sort, descending, group, sum, relation, id }: Read) {
  const [name, target, many] = relation;
  const fields = (of: Name) => [...new Set([...TEXTS[of], ...NUMBERS[of]])].join(' ');
  const order = sort.split('.').reduceRight((inner, step) => `{ ${step}: ${inner} }`, descending ? 'DESC' : 'ASC');
  const nested = `${name}${many ? '(limit: 2)' : ''} { ${fields(target)} } ${many ? `${name}_aggregate { count }` : ''}`;
  const page = `query ($after: String) { page: ${object}Connection(where: ${where[0]}, orderBy: [${order}], first: 2, after: $after) {
    totalCount pageInfo { endCursor hasNextPage hasPreviousPage } nodes { ${fields(object)} ${nested} } } }`;
  const first = await app.graphql(page, {}, ann);
  const json = async (query: object) => (await app.request('/api/query', { object, ...query }, ann)).text();
  const filters = where[1];
  return {
    first,
    next: await app.graphql(page, { after: first.data?.page.pageInfo.endCursor }, ann),
    groups: await app.graphql(
      `{ ${object}Groups(by: [{ field: ${group} }], where: ${where[0]}) { key count sum { ${sum} } } }`,
      {},
      ann,
    ),
    one: await app.graphql(`{ ${object}(id: "${id}") { id ${nested} } }`, {}, ann),
    list: await json({ filters, sort: [[sort, descending ? 'desc' : 'asc']], limit: 3, expand: { [name]: {} } }),
    totals: await json({ filters, groupBy: [group], aggregate: [{ func: 'max', field: sum }] }),
    computed: await json({ fields: ['id'], computed: { n: { op: 'count', relation: many ? name : 'partners' } } }),
    ref: await json({ ref: id }),
  };
}

let worlds: [TestApp, TestApp];
beforeAll(async () => {
  worlds = [await world('first', 1), await world('second', 2)];
});

test('two databases that differ only in what the caller may not read give the same answers and errors', async () => {
  const seen: string[] = [];
  const property = fc.asyncProperty(reads, async (read) => {
    const [one, other] = await Promise.all(worlds.map((app) => answers(app, read)));
    expect(one).toEqual(other);
    seen.push(...Object.entries(one ?? {}).map(([via, answer]) => `${via} ${JSON.stringify(answer)}`));
  });
  await fc.assert(property, { seed: 7, numRuns: 25 });
  const matching = (pattern: RegExp) => seen.filter((answer) => pattern.test(answer));
  expect(matching(/BAD_USER_INPUT|INTERNAL/)).toEqual([]);
  for (const pattern of [/^first .*FORBIDDEN/, /^next .*"nodes":\[\{/, /^list .*items.":\[\{/]) {
    expect(matching(pattern).length).toBeGreaterThan(1);
  }
  const [one, other] = await Promise.all(worlds.map((app) => app.repo('deal').findOne('d0')));
  expect(one).not.toEqual(other);
});
