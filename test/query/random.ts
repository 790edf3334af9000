import fc from 'fast-check';

/** Few values for each field, so that records tie and conditions hit. */
const values = {
  name: ['ab', 'Ab', 'abc', 'b c', '50%', 'a_b', 'c\\', '$today', '007', 'true', '"', 'é'],
  category: ['tools', 'toys', 'books'],
  price: [-1, 0, 0.1, 2, 10],
  featured: [true, false],
  released: ['2031-01-01', '2031-05-01', '2032-02-29'],
  seen_at: ['2031-01-01T10:00:00.123100Z', '2031-01-01T10:00:00.123400Z', '2031-01-01T10:00:01.000001Z'],
  tags: ['new', 'sale', 'rare'],
  'maker.country': ['NO', 'SE'],
  'reviews.stars': [1, 2, 5],
};

const anyValue = (field) => fc.constantFrom(...values[field]);
const nullable = (arbitrary) => fc.option(arbitrary, { freq: 4 });

const maker = [
  { id: 'm1', country: 'NO' },
  { id: 'm2', country: 'SE' },
  { id: 'm3', country: null },
];
const drawn = fc.sample(
  fc.record({
    ...Object.fromEntries(
      ['name', 'category', 'price', 'featured', 'released', 'seen_at'].map((field) => [
        field,
        nullable(anyValue(field)),
      ]),
    ),
    tags: nullable(fc.subarray(values.tags)),
    maker: nullable(fc.constantFrom('m1', 'm2', 'm3')),
    stars: fc.array(nullable(anyValue('reviews.stars')), { maxLength: 3 }),
  }),
  { seed: 7, numRuns: 24 },
);
const product = drawn.map(({ stars, ...fields }, index) => ({ id: String.fromCharCode(97 + index), ...fields }));
const review = drawn.flatMap(({ stars }, index) => stars.map((each) => ({ product: product[index].id, stars: each })));

export const randomData = { maker, product, review };

const EQUALITY = ['eq', 'ne', 'in', 'notIn'];
const ORDERED = [...EQUALITY, 'gt', 'gte', 'lt', 'lte', 'isNull'];
const operators = {
  name: [...EQUALITY, 'isNull', 'contains', 'icontains', 'startsWith', 'endsWith'],
  category: [...EQUALITY, 'isNull'],
  price: ORDERED,
  featured: ['eq', 'ne', 'isNull'],
  released: ORDERED,
  seen_at: ORDERED,
  tags: EQUALITY,
  'maker.country': ['eq', 'in'],
  'reviews.stars': ORDERED,
};

function operand(field, op) {
  if (op === 'isNull') return fc.boolean();
  if (op === 'in' || op === 'notIn') return fc.subarray(values[field]);
  if (field !== 'name' || EQUALITY.includes(op)) return anyValue(field);
  return fc.constantFrom('a', 'A', 'b', '%', '_', '\\', 'É', ' c');
}

const leaf = fc
  .constantFrom(...Object.entries(operators).flatMap(([field, ops]) => ops.map((op) => [field, op])))
  .chain(([field, op]) => operand(field, op).map((value) => ({ field, op, value })));

const branch = (inner) =>
  fc.oneof(
    inner,
    fc.record({ join: fc.constantFrom('and', 'or'), parts: fc.array(inner, { minLength: 1, maxLength: 3 }) }),
    fc.record({ not: inner }),
  );

export const randomFilter = branch(branch(leaf));

const tests = {
  eq: (held, value) => held === value,
  in: (held, value) => value.includes(held),
  gt: (held, value) => held > value,
  gte: (held, value) => held >= value,
  lt: (held, value) => held < value,
  lte: (held, value) => held <= value,
  contains: (held, value) => held.includes(value),
  icontains: (held, value) => held.toLowerCase().includes(value.toLowerCase()),
  startsWith: (held, value) => held.startsWith(value),
  endsWith: (held, value) => held.endsWith(value),
};

function passes(held, op, value) {
  if (op === 'isNull') return (held === null) === value;
  if (op === 'ne' || op === 'notIn') return !passes(held, op === 'ne' ? 'eq' : 'in', value);
  return held !== null && [held].flat().some((item) => tests[op](item, value));
}

const starsOf = (record) => review.filter((each) => each.product === record.id).map(({ stars }) => stars);

/** What a field, a path or the computed `rating` holds for a product. */
export function held(record, field) {
  if (field === 'maker.country') return maker.find(({ id }) => id === record.maker)?.country ?? null;
  if (field !== 'rating') return record[field];
  const stars = starsOf(record).filter((each) => each !== null);
  return stars.length ? stars.reduce((sum, each) => sum + each) / stars.length : null;
}

/** The oracle: whether a product passes, without the database. */
export function holds(filter, record) {
  if (filter.not) return !holds(filter.not, record);
  if (filter.join) return filter.parts[filter.join === 'and' ? 'every' : 'some']((part) => holds(part, record));
  const { field, op, value } = filter;
  if (field === 'reviews.stars') return starsOf(record).some((stars) => passes(stars, op, value));
  return passes(held(record, field), op, value);
}

class Inexpressible extends Error {}
const cannot = () => {
  throw new Inexpressible();
};

const SYMBOLS = { eq: '=', ne: '!=', gt: '>', gte: '>=', lt: '<', lte: '<=' };
const word = ({ op }) => SYMBOLS[op] ?? { notIn: 'not in', isNull: 'is_null' }[op] ?? op.toLowerCase();
const dollarLogic = { join: (join, parts) => ({ [`$${join}`]: parts }), not: (part) => ({ $not: part }) };

const dialects = {
  dollar: {
    ...dollarLogic,
    leaf: ({ field, op, value }) => ({ [field]: { [{ notIn: '$nin', isNull: '$null' }[op] ?? `$${op}`]: value } }),
  },
  opValue: {
    ...dollarLogic,
    leaf: ({ field, op, value }) =>
      op === 'contains' ? cannot() : { [field]: { op: { ne: 'not', icontains: 'contains' }[op] ?? op, value } },
  },
  legacy: {
    join: (join, parts) => parts.flatMap((part) => [join, part]).slice(1),
    not: cannot,
    leaf: (condition) => [[condition.field, word(condition), condition.value]],
  },
  fieldList: {
    join: (join, parts) => ({ operator: join, filters: parts }),
    not: (part) => ({ not: part }),
    leaf: (condition) => [{ field: condition.field, operator: word(condition), value: condition.value }],
  },
  serial: {
    join(join, parts) {
      const fields = parts.flat().map(([field]) => field);
      return join === 'or' || new Set(fields).size < fields.length ? cannot() : parts.flat();
    },
    not: cannot,
    leaf({ field, op, value }) {
      if (op === 'contains' || value.length === 0) cannot();
      const operator = SYMBOLS[op] ?? `:${op === 'icontains' ? 'contains' : op}=`;
      return [[field, field + operator + JSON.stringify(String(value))]];
    },
    finish: (tokens) => tokens.map(([, token]) => token).join(' '),
  },
  where: {
    join: (join, parts) => ({ [join.toUpperCase()]: parts }),
    not: (part) => ({ NOT: part }),
    leaf({ field, op, value }) {
      if (field === 'maker.country') return { maker: { country: { [op]: value } } };
      if (field === 'reviews.stars') return { reviews: { some: { stars: { [op]: value } } } };
      return { [field]: { [op]: value } };
    },
  },
};

/** The filter as each dialect that can express it writes it. */
export function spellings(filter) {
  const entries = Object.entries(dialects).flatMap(([name, dialect]) => {
    const write = (node) => {
      if (node.not) return dialect.not(write(node.not));
      return node.join ? dialect.join(node.join, node.parts.map(write)) : dialect.leaf(node);
    };
    try {
      return [[name, dialect.finish?.(write(filter)) ?? write(filter)]];
    } catch (error) {
      if (error instanceof Inexpressible) return [];
      throw error;
    }
  });
  return Object.fromEntries(entries);
}
