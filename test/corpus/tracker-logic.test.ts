import { resolve } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { startApp, type TestApp, writeFiles } from '../support/app.js';

const TRACKER = resolve('../shared/corpus/project-tracker');

// The app declares its actions and has no code, so the code comes from a second directory.
const code = {
  'projects.hook.ts': `import { ObjectHookDefinition } from '@objectql/types';
const hooks: ObjectHookDefinition = {
  beforeCreate({ data, user }) {
    data.owner ??= user?.id;
  },
};
export default hooks;`,
  'projects.action.ts': `export const approve = {
  async handler({ id, input, user, api }) {
    const approval = { approved_by: user.id, approved_at: new Date(), approval_comment: input.comment };
    await api.sudo().update('projects', id, approval);
    return { success: true };
  },
};
export const import_projects = { handler: ({ input }) => input.source };`,
};

const MANAGER = { userId: 'm', roles: ['manager'] };
const APPROVE = 'mutation($id: ID!, $comment: String) { projectsApprove(id: $id, input: { comment: $comment }) }';

let app: TestApp;
beforeAll(async () => {
  app = await startApp(TRACKER, { dir: [TRACKER, writeFiles(code)] });
});

test.each([
  [{ start_date: '2031-05-02', end_date: '2031-05-01' }, [{ field: 'end_date', rule: 'valid_date_range' }]],
  [{ budget: -1 }, [{ field: 'budget', rule: 'positive_budget' }]],
  [{ budget: 10_001 }, [{ field: 'description', rule: 'comment_required_if_high_budget' }]],
])('the validation file refuses %j', async (values, issues) => {
  await expect(app.repo('projects').create({ name: 'Refused', ...values })).rejects.toMatchObject({ issues });
});

test('the validation file lets through what it does not forbid', async () => {
  const projects = app.repo('projects');
  await projects.create({ id: 'fine', name: 'Fine', end_date: '2031-05-01', budget: 10_001, description: 'Why' });
  await expect(projects.update('fine', { description: '' })).rejects.toMatchObject({ code: 'VALIDATION_FAILED' });
  expect(await projects.update('fine', { description: null, budget: 10_000 })).toMatchObject({ budget: 10_000 });
});

test('approving takes a manager, a comment and a project in progress', async () => {
  const projects = app.repo('projects', MANAGER);
  const { id, owner } = await projects.create({ name: 'Mine' });
  expect(owner).toBe('m');
  expect(await app.error(APPROVE, { id, comment: 'Early' }, MANAGER)).toMatchObject({ code: 'FORBIDDEN' });
  await projects.update(String(id), { status: 'in_progress' });
  expect(await app.error(APPROVE, { id }, MANAGER)).toMatchObject({ issues: [{ field: 'comment' }] });
  const developer = { userId: 'm', roles: ['developer'] };
  expect(await app.error(APPROVE, { id, comment: 'Me' }, developer)).toMatchObject({ code: 'FORBIDDEN' });
  expect(await app.data(APPROVE, { id, comment: 'Good' }, MANAGER)).toEqual({ projectsApprove: { success: true } });
  expect(await projects.findOne(String(id))).toMatchObject({ approved_by: 'm', approval_comment: 'Good' });
});

test('importing is limited to ten calls an hour', async () => {
  const call = 'mutation { projectsImportProjects(input: { source: csv }) }';
  for (let made = 0; made < 10; made++) await app.data(call);
  expect(await app.error(call)).toMatchObject({ code: 'LIMIT_EXCEEDED' });
});

test('an action without a handler is a warning', () => {
  const left = app.gateway.warnings.flatMap(({ message }) => /"(\w+)" has no handler/.exec(message)?.[1] ?? []);
  expect(left).toEqual(['complete', 'clone', 'bulk_update_status', 'generate_report']);
});
