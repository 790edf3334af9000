import { describe, expect, test } from 'vitest';
import { findField } from '../../src/model/names.js';
import { fieldsIn } from '../../src/model/walk.js';
import { found, lines, load, loadClean } from './files.js';

describe('lookups', () => {
  test('have a record name, an id name, and a list on their target', async () => {
    const { object, field } = await loadClean({
      'box.object.yml': 'label: Box',
      'toy.object.yml': `fields:
  box_id: { type: master_detail, reference_to: box }
  spare: { reference_to: box, related_name: spares }
  home: { reference_to: box, required: true }
  seen: { reference_to: box, multiple: true }`,
    });
    const rows = [...object('toy').relations.values()].map(({ name, lookup }) => [
      name,
      lookup.idName,
      lookup.onDelete,
    ]);
    expect(rows).toEqual([
      ['box', 'box_id', 'cascade'],
      ['spare', 'spare_id', 'set_null'],
      ['home', 'home_id', 'restrict'],
      ['seen', 'seen_ids', 'set_null'],
    ]);
    expect([...object('box').relations.keys()]).toEqual(['toy_by_box', 'spares', 'toy_by_home', 'toy_by_seen']);
    expect([field('toy.seen').column, field('toy.seen').link?.table]).toEqual([null, 'toy__seen']);
  });

  test('a declared field wins over a derived name', async () => {
    const { object, field, problems } = await load({
      'a.object.yml': `fields:
  boss: { reference_to: a, related_name: staff }
  boss_id: text
  mate: text
  mate_id: { reference_to: a }
  staff: number`,
    });
    expect(problems).toEqual(lines(/:2:28 warning: "a" has a field "staff"/));
    expect(field('a.boss').idName).toBeUndefined();
    expect(findField(object('a'), 'mate')?.type).toBe('text');
    expect([...object('a').relations.keys()]).toEqual(['boss', 'a_by_mate_id']);
    expect(object('a').dependents).toHaveLength(2);
  });

  test('two lists of one name are an error', async () => {
    const lookup = 'fields:\n  a: { reference_to: a, related_name: items }';
    const { problems } = await load({ 'a.object.yml': 'label: A', 'b.object.yml': lookup, 'c.object.yml': lookup });
    expect(problems).toEqual(lines(/^c.object.yml:2:25 error: .*"items".*b.object.yml:2:3/));
  });

  test('one to a missing object holds a plain id', async () => {
    const { field, problems } = await load({ 'user.object.yml': 'fields:\n  boss: { reference_to: users }' });
    expect(problems).toEqual(lines(/:2:11 warning: .*plain id. Did you mean "user"/));
    expect([field('user.boss').column, field('user.boss').relation]).toEqual(['boss', undefined]);
  });

  test('200 objects may be linked in a cycle', async () => {
    const files = Array.from({ length: 200 }, (_, index) => [
      `o${index}.object.yml`,
      `fields: { next: { reference_to: o${(index + 1) % 200}, related_name: before }, n: { formula: next.id } }`,
    ]);
    const { object } = await loadClean(Object.fromEntries(files));
    expect(object('o0').relations.get('before')?.target.name).toBe('o199');
  });
});

describe('formulas and summaries', () => {
  test('resolve in the order of their dependencies, across objects', async () => {
    const { field } = await loadClean({
      'bill.object.yml': `fields:
  large: { expression: total > 100 }
  total: { summary_object: line, summary_type: sum, summary_field: amount, summary_filters: [[paid, =, true]] }
  exact_total: { summary_object: line, summary_type: sum, summary_field: price, exact: true }
  last_day: { summary_object: line, summary_type: max, summary_field: day }
  label: { expression: total, data_type: text }`,
      'line.object.yml': `fields:
  bill: { type: master_detail, reference_to: bill }
  amount: { formula: price * 2, data_type: currency }
  paid: { formula: price > 0 }
  price: currency
  day: date`,
    });
    const kinds = ['large', 'total', 'exact_total', 'last_day', 'label'].map(
      (name) => field(`bill.${name}`).value.kind,
    );
    expect(kinds).toEqual(['boolean', 'number', 'decimal', 'date', 'text']);
    const used = fieldsIn(found(field('bill.total').expression)).map(({ ref }) => ref);
    expect(used).toEqual(expect.arrayContaining(['line.bill', 'line.paid', 'line.amount']));
  });

  test('a bad or cyclic one is left out, with all that use it', async () => {
    const { object, problems } = await load({
      'a.object.yml': `fields:
  price: number
  typo: { formula: prise * 2 }
  user: { formula: typo + 1 }
  hen: { formula: egg + 1 }
  egg: { formula: hen + 1 }
  parent: { reference_to: a }
  own: { summary_object: a, summary_filters: { own: 1 } }
  fine: { formula: price * 2 }
indexes: { i: { fields: [typo] } }`,
    });
    expect(problems).toEqual(
      lines(
        /:3:11 warning: The formula "typo" is left out.*Did you mean "price"/,
        /:4:11 warning: .*uses "a.typo"/,
        /:5:10 warning: .*uses "a.egg"/,
        /:6:10 warning: .*a.hen → a.egg → a.hen/,
        /:8:3 warning: The summary "own" .*a.own → a.own/,
        /:10:26 warning: "a" has no field "typo"/,
      ),
    );
    expect([...object('a').fields.keys()].slice(0, 4)).toEqual(['id', 'price', 'parent', 'fine']);
  });

  test.each([
    ['summary_type: count', /several lookups.*"summary_link" to from or to/],
    ['summary_link: to, summary_type: sum, summary_field: note', /sum of "note" cannot be taken/],
    ['summary_link: to, summary_type: max, summary_field: pin', /is a password/],
    ['summary_link: to, summary_filters: { nothing: 1 }', /no field "nothing"/],
    ['summary_link: to_id, summary_type: sum', /needs a "summary_field"/],
  ])('a summary with "%s" is left out', async (keys, message) => {
    const { object, problems } = await load({
      'port.object.yml': `fields: { n: { summary_object: trip, ${keys} } }`,
      'trip.object.yml':
        'fields: { from: { reference_to: port }, to: { reference_to: port }, note: text, pin: password }',
    });
    expect(problems).toEqual(lines(message));
    expect(object('port').fields.has('n')).toBe(false);
  });
});

test('a parameter that points at a missing object is a warning', async () => {
  const { problems } = await load({
    'part.object.yml': 'actions: { swap: { params: { other: { reference_to: prat } } } }',
    'part.action.js': 'export const swap = () => null;',
  });
  expect(problems).toEqual(lines(/warning: No object is named "prat", so "other" takes any id. Did you mean "part"/));
});
