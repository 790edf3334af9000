import { expect, test } from 'vitest';
import { startApp, writeFiles } from '../support/app.js';

const OBJECTS = {
  'team.object.yml': {
    fields: { name: { type: 'text', unique: true }, lead: { type: 'lookup', reference_to: 'person', required: true } },
  },
  'person.object.yml': {
    fields: {
      name: { type: 'text', required: true },
      team: { type: 'lookup', reference_to: 'team' },
      boss: { type: 'lookup', reference_to: 'person' },
    },
  },
};

const names = async (app, object) => (await app.repo(object).find({ sort: 'name' })).map(({ name }) => name);

test('records load across cycles, and each only once', async () => {
  const people =
    '- { _id: a, name: Ann, team: t, boss: b }\n- { id: b, name: Bo, team: t }\n- { name: Cy }\n- { name: Cy }\n- { id: d, name: Di }\n';
  const first = await startApp({
    ...OBJECTS,
    'person.data.yml': people,
    'team.data.yml': '- { id: t, name: Tea, lead: a }\n',
  });
  expect(first.gateway.warnings).toEqual([]);
  expect(await names(first, 'person')).toEqual(['Ann', 'Bo', 'Cy', 'Cy', 'Di']);

  await first.repo('person').update('b', { name: 'Bob' });
  await first.repo('person').delete('d');
  writeFiles({ 'person.data.yml': `${people}- { name: Ed }\n` }, first.dir);
  await first.gateway.reload();
  expect(await names(first, 'person')).toEqual(['Ann', 'Bob', 'Cy', 'Cy', 'Ed']);
});

test('an invalid record is skipped with its line, as are those that need it, and loads once it is mended', async () => {
  const people = (name) =>
    `- { id: a, name: Ann }\n- { id: b, name: ${name}, team: u }\n- { id: c, name: Cy, boss: b }\n- { id: d, name: Di, colour: red }\n`;
  const teams = '- { id: t, name: Tea, lead: a }\n- { id: u, name: Urn, lead: b }\n- { id: v, name: Tea, lead: a }\n';
  const app = await startApp({ ...OBJECTS, 'person.data.yml': people('null'), 'team.data.yml': teams });
  const places = () => [
    ...new Set(app.gateway.warnings.map(({ file, line }) => `${/(\w+)\.data/.exec(file)?.[1]}:${line}`)),
  ];
  expect(places()).toEqual(['person:2', 'person:3', 'person:4', 'team:2', 'team:3']);
  expect([await names(app, 'person'), await names(app, 'team')]).toEqual([['Ann'], ['Tea']]);

  writeFiles({ 'person.data.yml': people('Bo') }, app.dir);
  await app.gateway.reload();
  expect(places()).toEqual(['person:4', 'team:3']);
  expect([await names(app, 'person'), await names(app, 'team')]).toEqual([
    ['Ann', 'Bo', 'Cy'],
    ['Tea', 'Urn'],
  ]);
});

test('files are read as people save them', async () => {
  const object = 'fields:\r\n  name: { type: text }\r\n  kind: { type: select, options: [no, 007, 1.10] }\r\n';
  const data = '- { name: 007, kind: no }\r\n- { name: 1.10, kind: 007 }\r\n- { name: 2031-03-01, kind: 1.10 }\r\n';
  const app = await startApp({
    'item.object.yml': `\ufeff${object}`,
    'item.data.yml': Buffer.from(`\ufeff${data}`, 'utf16le'),
  });
  expect(await app.repo('item').find({ fields: ['name', 'kind'], sort: 'name' })).toMatchObject([
    { name: '007', kind: 'no' },
    { name: '1.10', kind: '007' },
    { name: '2031-03-01', kind: '1.10' },
  ]);
});

test('a record without an id is not loaded again when its fields are renamed', async () => {
  const files = (fields, record) => ({ 'item.object.yml': { fields }, 'item.data.yml': record });
  const app = await startApp(files({ name: 'text', phone: 'text' }, [{ name: 'A', phone: '1' }]));
  const added = { name: 'B', mobile: '2' };
  for (const [mobile, more] of [
    [{ renamed_from: 'phone' }, []],
    ['text', [added]],
  ]) {
    writeFiles(files({ name: 'text', mobile }, [{ name: 'A', mobile: '1' }, ...more]), app.dir);
    await app.gateway.reload();
  }
  expect(await names(app, 'item')).toEqual(['A', 'B']);
});
