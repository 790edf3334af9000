import { beforeAll, expect, test } from 'vitest';
import { startApp, type TestApp } from '../support/app.js';

let app: TestApp;

beforeAll(async () => {
  app = await startApp('../shared/corpus/project-tracker');
  await app.repo('projects').createMany([
    { id: 'p-mine', name: 'Mine', owner: 'me', status: 'planned', budget: 500 },
    { id: 'p-done', name: 'Done', owner: 'other', status: 'completed' },
    { id: 'p-other', name: 'Other', owner: 'other', status: 'planned' },
  ]);
  await app.repo('tasks').createMany([
    { id: 't-assigned', name: 'Assigned', project: 'p-other', assigned_to: 'me', estimated_hours: 3 },
    { id: 't-led', name: 'Led', project: 'p-mine', assigned_to: 'other' },
    { id: 't-other', name: 'Other', project: 'p-other', assigned_to: 'other' },
  ]);
});

/** What the user `me` gets in one role. Writes answer `ok` or their error's code, and change nothing that is read. */
async function outcomes(role: string) {
  const caller = { userId: 'me', roles: [role] };
  const ask = async (query: string) => {
    const { data, errors } = await app.graphql(query, {}, caller);
    return errors ? errors[0].extensions.code : data.answer;
  };
  const ids = async (object: string) => {
    const answer = await ask(`{ answer: ${object}List(where: { id: { contains: "${object[0]}-" } }) { id } }`);
    return Array.isArray(answer) ? answer.map(({ id }) => id).join(' ') : answer;
  };
  const update = async (type: string, id: string, input: string) => {
    const answer = await ask(`mutation { answer: update${type}(id: "${id}", input: { ${input} }) { id } }`);
    return typeof answer === 'string' ? answer : 'ok';
  };
  return {
    projects: await ids('projects'),
    tasks: await ids('tasks'),
    budget: (await ask('{ answer: projects(id: "p-mine") { budget } }'))?.budget,
    hours: (await ask('{ answer: tasks(id: "t-assigned") { estimated_hours } }'))?.estimated_hours,
    renameProject: await update('Projects', 'p-mine', 'name: "New"'),
    setBudget: await update('Projects', 'p-mine', 'budget: 500'),
    renameAssigned: await update('Tasks', 't-assigned', 'name: "New"'),
    renameLed: await update('Tasks', 't-led', 'name: "New"'),
  };
}

const NO = 'FORBIDDEN';
const nothing = { projects: NO, tasks: NO, renameProject: NO, setBudget: NO, renameAssigned: NO, renameLed: NO };
const allTasks = 't-assigned t-led t-other';

test.each(
  Object.entries({
    admin: {
      ...{ projects: 'p-done p-mine p-other', tasks: allTasks, budget: 500, hours: 3 },
      ...{ renameProject: 'ok', setBudget: 'ok', renameAssigned: 'ok', renameLed: 'ok' },
    },
    // The fence lets unfinished projects through, and the record rules only their own and the finished ones.
    manager: { ...nothing, projects: 'p-mine', budget: 500, renameProject: 'ok' },
    project_manager: { ...nothing, tasks: allTasks, hours: 3, renameAssigned: 'ok', renameLed: 'ok' },
    team_lead: { ...nothing, tasks: 't-led', renameAssigned: 'NOT_FOUND', renameLed: 'ok' },
    developer: {
      ...{ ...nothing, projects: 'p-mine', tasks: 't-assigned', budget: null, hours: null },
      ...{ renameAssigned: 'ok', renameLed: 'NOT_FOUND' },
    },
    user: { ...nothing, projects: 'p-mine', budget: null },
    viewer: { ...nothing, projects: 'p-mine', tasks: 't-assigned', budget: null, hours: null },
    stranger: nothing,
  }),
)('the role %s gets what the two permission files say', async (role, expected) => {
  expect(await outcomes(role)).toEqual(expected);
});

test('a field that nobody may update is closed to admin too', async () => {
  const mutation = 'mutation { updateProjects(id: "p-mine", input: { approved_by: "me" }) { id } }';
  expect(await app.error(mutation)).toMatchObject({ code: 'FORBIDDEN', field: 'approved_by' });
});

test('the validation file is enforced', async () => {
  const mutation = 'mutation { updateProjects(id: "p-mine", input: { budget: 20000 }) { id } }';
  expect(await app.error(mutation)).toMatchObject({ issues: [{ rule: 'comment_required_if_high_budget' }] });
});

test('repeated refusals raise the alert that the file sets', async () => {
  const projects = app.repo('projects', { userId: 'pest', roles: ['viewer'] });
  await Promise.allSettled(Array.from({ length: 5 }, () => projects.delete('p-mine')));
  expect(await app.data('{ auditLog(user_id: "pest", limit: 2) { event } }')).toEqual({
    auditLog: [{ event: 'alert' }, { event: 'access_denied' }],
  });
});
