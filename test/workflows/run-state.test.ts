import { beforeAll, expect, test } from 'vitest';
import { loadApp } from '../../src/metadata/load.js';
import { startApp, type TestApp, writeFiles } from '../support/app.js';
import { START, workflowsOf } from './support.js';

const CONDITIONS = {
  field: '{ field: $input.n, operator: ">", value: 10 }',
  value: '{ field: amount, operator: "<", value: $input.n }',
  list: '{ field: amount, operator: in, value: $input.amounts }',
  dialect: '{ amount: { $lt: $input.n } }',
  formula: '"$input.n > amount"',
};
const ITEM = { 'item.object.yml': 'fields: { amount: { type: number }, hit: { type: text } }' };

let app: TestApp;
const { ended } = workflowsOf(() => app);
beforeAll(async () => {
  const workflows = Object.entries(CONDITIONS).map(([name, condition]) => [
    `${name}.workflow.yml`,
    `trigger: { type: manual, object: item }
steps: [{ name: mark, type: update, condition: ${condition}, updates: { hit: ${name} } }]`,
  ]);
  app = await startApp({ ...ITEM, ...Object.fromEntries(workflows) });
});

test.each(Object.keys(CONDITIONS))("a condition reads its run's input: %s", async (workflow) => {
  for (const [n, hit] of [
    [5, null],
    [20, workflow],
  ]) {
    const { id } = await app.repo('item').create({ amount: 10 });
    await app.data(START, { workflow, record_id: id, input: { n, amounts: [n / 2] } });
    await ended(id, 'completed');
    expect(await app.repo('item').findOne(id)).toMatchObject({ hit });
  }
});

test('a stored definition keeps the spelling that earlier releases read and wrote', async () => {
  const definitions = await app.database.query('select definition from objectgate.workflow_versions');
  expect(definitions).toHaveLength(5);
  for (const [definition] of definitions) expect(definition).toContain('"value":"$current_user.$run.input.');
});

test.each(['{ field: amount, value: $run.input.n }', '{ field: $run.input.n, value: 1 }', '"$run.input.n > 1"'])(
  'only a workflow can read the state of a run: %s',
  async (condition) => {
    const rules = `record_rules: [{ condition: ${condition}, permissions: { read: true } }]`;
    const { problems } = await loadApp([writeFiles({ ...ITEM, 'item.permission.yml': rules })]);
    expect(problems).toContainEqual(
      expect.objectContaining({ severity: 'error', message: expect.stringContaining('$run') }),
    );
  },
);
