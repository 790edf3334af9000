import fc from 'fast-check';
import { expect, test } from 'vitest';
import { checkDataFiles } from '../../src/metadata/data-checks.js';
import { fieldKeysShape, TYPE_NAMES } from '../../src/metadata/fields/shapes.js';
import { actionShape, objectShape } from '../../src/metadata/objects/shapes.js';
import { lines, load } from './files.js';

const name = fc.constantFrom('a', 'b', 'a_id', 'id', '_id', 'created_by', 'constructor', '__proto__', '');
const word = fc.oneof(name, fc.constantFrom('sum', 'count', 'a + 1', 'b.a', '(', true, false, null, 0, -1, 1.5));
const value = fc.oneof(word, word, fc.array(word, { maxLength: 2 }), fc.dictionary(name, word, { maxKeys: 2 }));
const someOf = (shape: object) => fc.dictionary(fc.constantFrom(...Object.keys(shape)), value, { maxKeys: 3 });
const start = fc.oneof(
  fc.record({ type: fc.constantFrom(...TYPE_NAMES) }),
  fc.record({ reference_to: name, multiple: fc.boolean() }),
  fc.record({ expression: word }),
  fc.record({ summary_object: name, summary_field: name, summary_type: word }),
);
const merged = (...parts: fc.Arbitrary<object>[]) => fc.tuple(...parts).map((maps) => Object.assign({}, ...maps));
const field = fc.oneof(value, start, merged(start, someOf(fieldKeysShape.shape)));
const object = merged(
  fc.record({ fields: fc.dictionary(name, field), actions: fc.dictionary(name, someOf(actionShape.shape)) }),
  someOf(objectShape.shape),
);

test('whatever the files say, loading gives a catalog and located problems', async () => {
  const records = fc.array(fc.dictionary(name, value), { maxLength: 3 });
  const property = fc.asyncProperty(object, object, object, records, async (a, b, more, data) => {
    const { app } = await load({
      'a.object.json': JSON.stringify(a),
      'b.object.json': JSON.stringify(b),
      'more.object.json': JSON.stringify({ ...more, name: 'a' }),
      'a.data.json': JSON.stringify(data),
    });
    for (const { file, line } of [...app.problems, ...checkDataFiles(app)])
      expect(`${file}:${line}`).toMatch(/json:1$/);
    for (const { id, fields } of app.catalog.objects.values()) {
      expect(fields.get('id')).toBe(id);
      for (const { type, expression } of fields.values()) {
        expect(expression !== undefined).toBe(type === 'formula' || type === 'summary');
      }
    }
  });
  await fc.assert(property, { seed: 1, numRuns: 80 });
});

test('a "type" in the data source of a report is not taken for that of the report', async () => {
  const { app, problems } = await load({
    'part.object.yml': 'fields: { code: text }',
    'parts.report.yml': 'data_source: { type: object, object: part }',
  });
  expect(problems).toEqual(lines(/warning: The key "type" has no effect here/));
  expect(app.ui.reports.get('parts')?.type).toBe('tabular');
});

test('a comment in JSON and a tab in a list are named as the cause', async () => {
  const { problems } = await load({
    'a.object.json': '{\n  // The parts\n  "fields": { "code": "text" }\n}',
    'b.object.yml': 'fields:\n- name: code\n\ttype: text',
  });
  expect(problems).toEqual(lines(/^a.object.json:2:1 error: JSON has no comments/, /^b.object.yml:3:.* with spaces/));
});
