import { beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { createGateway, type HookContexts, type HookEvent } from '../../src/index.js';
import { HOOK_EVENTS } from '../../src/model/code.js';
import { startApp, type TestApp, writeFiles } from '../support/app.js';
import { freshDatabaseUrl, onServer } from '../support/database.js';

const files = {
  'shelf.object.yml': 'fields: { name: text }',
  'book.object.yml': `fields:
  title: { type: text, required: true }
  slug: text
  pages: { type: number, default: 1 }
  shelf: { type: master_detail, reference_to: shelf, related_name: books }`,
  'book.hook.ts': `import { ValidationError } from 'objectgate';
import { Book } from './generated';

export function beforeCreate({ data }: { data: Book }) {
  if (data.title === 'Banned') throw new ValidationError([{ field: 'title', rule: 'banned', message: 'No.' }]);
  data.title ??= 'Untitled';
  data.slug = data.title.toLowerCase() + '-' + data.pages;
}`,
  'note.object.yml': `fields:
  text: text
  marks: object
  book: { reference_to: book, related_name: notes }`,
  'note.permission.yml': 'object_permissions: { read: [admin, reader], create: [admin, reader] }',
  'log.object.yml': 'fields: { text: text }',
};

type Hooks = { [Event in HookEvent as `${Event} ${string}`]?: (context: HookContexts[Event]) => unknown };

let app: TestApp;
let hooks: Hooks;
let seen: string[];

beforeAll(async () => {
  app = await startApp(files);
  for (const event of HOOK_EVENTS) {
    for (const object of ['shelf', 'book', 'note']) {
      app.gateway.on(event, object, (context) => {
        if (!/Find|Count/.test(event)) seen.push(`${event} ${object}`);
        return hooks[`${event} ${object}`]?.(context as never);
      });
    }
  }
});

beforeEach(() => {
  hooks = {};
  seen = [];
});

const shelf = (id: string, ...titles: string[]) =>
  app.repo('shelf').create({ id, books: { create: titles.map((title) => ({ id: `${id}-${title}`, title })) } });

describe('write hooks', () => {
  test('run after defaults and before validation, those of files first', async () => {
    let slug: unknown;
    hooks['beforeCreate book'] = ({ data }) => (slug = data.slug);
    await shelf('a');
    expect(await app.repo('book').create({ shelf: 'a' })).toMatchObject({ title: 'Untitled', slug: 'untitled-1' });
    expect(slug).toBe('untitled-1');
    hooks['beforeCreate book'] = ({ data }) => (data.pages = 'many');
    await expect(app.repo('book').create({ shelf: 'a' })).rejects.toMatchObject({ issues: [{ field: 'pages' }] });
  });

  test('get the documented context', async () => {
    await shelf('b', 'One');
    const got: unknown[] = [];
    hooks['beforeUpdate book'] = ({ id, data, previousData, isModified, user, operation, state }) => {
      got.push(id, { ...data }, previousData.pages, isModified('title'), isModified('pages'), user?.id, operation);
      state.was = previousData.pages;
    };
    hooks['afterUpdate book'] = (context) => {
      context.result = { ...context.result, slug: `${context.state.was} to ${context.result.pages}` };
    };
    const data = await app.data('mutation { updateBook(id: "b-One", input: { title: "One", pages: 2 }) { slug } }');
    expect(got).toEqual(['b-One', { title: 'One', pages: 2 }, 1, false, true, 'admin', 'update']);
    expect(data).toEqual({ updateBook: { slug: '1 to 2' } });
  });

  test('may set a lookup by either name, and change the input of one record only', async () => {
    await shelf('e', 'One', 'Two');
    await app.repo('note').createMany(['n1', 'n2'].map((id) => ({ id, text: 'pair' })));
    hooks['beforeUpdate note'] = ({ id, data }) => {
      data.book_id = 'e-Two';
      (data.marks as string[]).push(id);
    };
    await app.repo('note').updateMany({ text: 'pair' }, { book: 'e-One', marks: [] });
    expect(await app.repo('note').find({ filters: { text: 'pair' } })).toMatchObject([
      { book: 'e-Two', marks: ['n1'] },
      { book: 'e-Two', marks: ['n2'] },
    ]);
  });

  test('run for nested writes, bulk writes and cascades', async () => {
    const twice = (event: string) => [event, event];
    await shelf('c', 'One', 'Two');
    expect(seen.splice(0)).toEqual([
      'beforeCreate shelf',
      ...twice('beforeCreate book'),
      ...twice('afterCreate book'),
      'afterCreate shelf',
    ]);
    await app.repo('book').updateMany({ shelf: 'c' }, { pages: 5 });
    expect(seen).toEqual([...twice('beforeUpdate book'), ...twice('afterUpdate book')]);
    await app.repo('note').create({ book: 'c-One' });
    seen = [];
    await app.repo('shelf').deleteMany({ id: 'c' });
    expect(seen).toEqual([
      'beforeDelete shelf',
      ...twice('beforeDelete book'),
      'beforeUpdate note',
      'afterUpdate note',
      ...twice('afterDelete book'),
      'afterDelete shelf',
    ]);
  });

  test('that throw undo the whole write, and show only errors that were meant', async () => {
    const create = (title: string) =>
      app.error(`mutation { createShelf(input: { id: "d", books: { create: [{ title: "${title}" }] } }) { id } }`);
    hooks['afterCreate book'] = async ({ api, result }) => {
      await api.create('log', { text: 'undone' });
      throw result.title === 'Bug' ? new TypeError('secret detail') : new Error('The shelf is full.');
    };
    expect(await create('Fine')).toMatchObject({ code: 'REJECTED', message: 'The shelf is full.' });
    expect(await create('Banned')).toMatchObject({ code: 'VALIDATION_FAILED', issues: [{ rule: 'banned' }] });
    expect(await create('Bug')).toMatchObject({ code: 'INTERNAL', message: expect.not.stringContaining('secret') });
    expect([await app.repo('shelf').findOne('d'), await app.repo('log').count({ text: 'undone' })]).toEqual([null, 0]);
  });

  test('use api as the caller, and sudo as the system', async () => {
    const notes = app.repo('note', { userId: 'r', roles: ['reader'] });
    hooks['afterCreate note'] = ({ api }) => api.create('log', { text: 'mine' });
    await expect(notes.create({})).rejects.toMatchObject({ code: 'FORBIDDEN' });
    hooks['afterCreate note'] = ({ api }) => api.sudo().create('log', { text: 'mine' });
    await notes.create({});
    expect(await app.repo('log').find({ filters: { text: 'mine' } })).toMatchObject([{ created_by: 'r' }]);
  });

  test('can catch a failed write and go on, also with several at once', async () => {
    hooks['afterCreate note'] = ({ api }) =>
      Promise.allSettled(['l1', 'l1', 'l2'].map((id) => api.create('log', { id, text: 'settled' })));
    await app.repo('note').create({});
    expect(await app.repo('log').count({ text: 'settled' })).toBe(2);
  });

  test('defer side effects until the commit, and drop them with a rollback', async () => {
    const effects: unknown[] = [];
    hooks['afterCreate note'] = ({ afterCommit, api, result }) => {
      afterCommit(() => Promise.reject(new Error('The mail is down.')));
      afterCommit(async () => effects.push(await api.count('note', { text: String(result.text) })));
    };
    const note = (text: string) => `${text}: createNote(input: { text: "${text}" }) { id }`;
    await app.error(`mutation @atomic { ${note('lost')} deleteLog(id: "none") }`);
    await app.data(`mutation @atomic { ${note('kept')} }`);
    expect(effects).toEqual([1]);
    expect(app.logged.at(-1)?.message).toMatch(/afterCommit/);
  });

  test('that keep calling each other are stopped', async () => {
    hooks['afterCreate note'] = ({ api }) => api.create('note', { text: 'again' });
    expect(await app.error('mutation { createNote(input: {}) { id } }')).toMatchObject({
      setting: 'limits.hook_depth',
    });
    expect(await app.repo('note').count({ text: 'again' })).toBe(0);
  });

  test('of other objects cost an object without any nothing', async () => {
    const logs = app.repo('log');
    const verbs = async (work: () => Promise<unknown>) =>
      (await app.statementsOf(work)).map((text) => text.split(' ')[0]);
    const records = Array.from({ length: 30 }, () => ({ text: 'bulk' }));
    expect(await verbs(() => logs.createMany(records))).toEqual(['insert', 'select']);
    expect(await verbs(() => logs.updateMany({ text: 'bulk' }, { text: 'bulkier' }))).toEqual(['select', 'update']);
    expect(await verbs(() => logs.deleteMany({ text: 'bulkier' }))).toEqual(['select', 'with']);
  });
});

describe('read hooks', () => {
  beforeAll(async () => {
    hooks = {};
    seen = [];
    await shelf('r', 'Open', 'Shut');
    await app.repo('note').create({ id: 'on-shut', book: 'r-Shut' });
  });

  test('narrow every way to an object', async () => {
    hooks['beforeFind book'] = ({ query }) => query.filters.push(['title', '!=', 'Shut']);
    const mine = '(where: { shelf_id: { eq: "r" } })';
    const open = [{ title: 'Open' }];
    expect(
      await app.data(`{
        book(id: "r-Shut") { title }
        bookList${mine} { title }
        bookConnection${mine} { totalCount nodes { title } }
        bookCount${mine}
        bookAggregate${mine} { sum { pages } }
        bookGroups(by: [{ field: title }], where: { shelf_id: { eq: "r" } }) { key }
        shelf(id: "r") { books { title } books_connection { totalCount } books_aggregate { count } }
        note(id: "on-shut") { book { title } }
        noteCount(where: { book: { title: { eq: "Shut" } } })
      }`),
    ).toEqual({
      book: null,
      bookList: open,
      bookConnection: { totalCount: 1, nodes: open },
      bookCount: 1,
      bookAggregate: { sum: { pages: 1 } },
      bookGroups: [{ key: open[0] }],
      shelf: { books: open, books_connection: { totalCount: 1 }, books_aggregate: { count: 1 } },
      note: { book: null },
      noteCount: 0,
    });
    const json = await app.request('/api/query', { object: 'shelf', ref: 'r', includes: { books: { title: true } } });
    expect(await json.json()).toMatchObject({ books: open });
    expect(await app.repo('book').distinct('title', { shelf: 'r' })).toEqual(['Open']);
    await expect(app.repo('book').update('r-Shut', { pages: 2 })).rejects.toMatchObject({ code: 'NOT_FOUND' });
    expect(await app.repo('note').updateMany({ 'book.title': 'Shut' }, { text: 'reached' })).toBe(0);
  });

  test('change results at every level, once for each level', async () => {
    let calls = 0;
    hooks['afterFind book'] = ({ result }) => {
      calls++;
      for (const book of [result ?? []].flat()) book.title = `${book.title}, ${book.pages} p.`;
    };
    expect(
      await app.data(`{
        book(id: "r-Open") { title }
        shelf(id: "r") { books { title } }
        note(id: "on-shut") { book { title } }
      }`),
    ).toEqual({
      book: { title: 'Open, 1 p.' },
      shelf: { books: [{ title: 'Open, 1 p.' }, { title: 'Shut, 1 p.' }] },
      note: { book: { title: 'Shut, 1 p.' } },
    });
    expect(calls).toBe(3);
  });

  test('set the order, and narrow and change counts', async () => {
    hooks['beforeFind book'] = ({ query }) => (query.sort ??= [{ field: 'title', direction: 'desc' }]);
    hooks['beforeCount book'] = ({ query }) => query.filters.push('and', { title: 'Open' });
    hooks['afterCount book'] = (context) => (context.result *= 10);
    expect(await app.repo('book').find({ filters: { shelf: 'r' } })).toMatchObject([
      { title: 'Shut' },
      { title: 'Open' },
    ]);
    expect(await app.repo('book').count({ shelf: 'r' })).toBe(10);
  });
});

test.runIf(onServer)('hooks that query finish on a pool of two, inside their own transactions', async () => {
  const dir = writeFiles({
    'log.object.yml': 'fields: { text: text }',
    'job.object.yml': 'fields: { n: number }',
    'job.hook.ts': `export async function afterCreate({ api, result }) {
  await api.create('log', { text: result.id });
  if (!(await api.findOne('job', result.id))) throw new Error('Outside the transaction.');
  if (result.n % 2) throw new Error('Odd.');
}`,
  });
  const gateway = await createGateway({ dir, database: await freshDatabaseUrl(), config: { pool_size: 2 } });
  const { object } = gateway.createContext({ isSystem: true });
  const outcomes = await Promise.allSettled(Array.from({ length: 10 }, (_, n) => object('job').create({ n })));
  const counts = [await object('job').count(), await object('log').count()];
  await gateway.close();
  expect(outcomes.flatMap((outcome) => ('reason' in outcome ? outcome.reason.message : []))).toEqual(
    Array(5).fill('Odd.'),
  );
  expect(counts).toEqual([5, 5]);
});
