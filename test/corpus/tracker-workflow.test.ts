import { SignJWT } from 'jose';
import { expect, onTestFinished, test } from 'vitest';
import { startServer } from '../support/cli.js';
import { freshDatabaseFlags } from '../support/database.js';
import { DECIDE, soon } from '../workflows/support.js';

const SECRET = 'a-secret-for-this-test-only-0123456789';
const APPROVALS = '{ myApprovals { id workflow step object record_id actions } }';

async function serve(flags: string[]) {
  const server = await startServer(['serve', '../shared/corpus/project-tracker', ...flags], {
    env: { OBJECTGATE_JWT_SECRET: SECRET },
  });
  onTestFinished(async () => void (await server.stop()));
  async function ask(role: string, query: string, variables?: object) {
    const claims = new SignJWT({ sub: `the-${role}`, roles: [role] }).setExpirationTime('1h');
    const token = await claims.setProtectedHeader({ alg: 'HS256' }).sign(Buffer.from(SECRET));
    const { data, errors } = await server.graphql(query, variables, { authorization: `Bearer ${token}` });
    expect(errors).toBeUndefined();
    return data;
  }
  const waitingFor = (role: string, record: string) =>
    soon(async () => {
      const found = (await ask(role, APPROVALS)).myApprovals.find(
        ({ record_id }: { record_id: string }) => record_id === record,
      );
      expect(found).toBeDefined();
      return found;
    });
  return { ask, waitingFor, kill: () => server.stop('SIGKILL') };
}

test("the tracker's two-step approval runs to its end across killed gateways", { timeout: 180_000 }, async () => {
  const flags = await freshDatabaseFlags();
  const first = await serve(flags);
  // So many that their steps are still in the queue when the gateway dies.
  const input = Array.from({ length: 40 }, (_, n) => ({
    id: `big-${n}`,
    name: `Big ${n}`,
    description: 'Large',
    budget: 60_000,
    owner: 'someone',
  }));
  await first.ask('admin', 'mutation($input: [ProjectsCreateInput!]!) { createManyProjects(input: $input) { id } }', {
    input,
  });
  await first.kill();

  const second = await serve(flags);
  for (const { id } of input) await second.waitingFor('manager', id);
  const review = await second.waitingFor('manager', 'big-0');
  expect(review).toMatchObject({
    workflow: 'project_approval',
    step: 'manager_review',
    object: 'projects',
    actions: ['approve', 'reject'],
  });
  await second.ask('manager', DECIDE, { id: review.id, action: 'approve' });
  await second.kill();

  const third = await serve(flags);
  const { id } = await third.waitingFor('finance_admin', 'big-0');
  await third.ask('finance_admin', DECIDE, { id, action: 'approve' });
  const query = `{ projects(id: "big-0") { status approved_at }
    workflowRuns(object: "projects", record_id: "big-0") { status history { step user_id } } }`;
  expect(await third.ask('admin', query)).toEqual({
    projects: { status: 'in_progress', approved_at: expect.stringMatching(/Z$/) },
    workflowRuns: [
      {
        status: 'approved',
        history: [
          { step: 'manager_review', user_id: 'the-manager' },
          { step: 'finance_review', user_id: 'the-finance_admin' },
        ],
      },
    ],
  });
  const { myNotifications } = await third.ask('manager', '{ myNotifications { record_id } }');
  const told = myNotifications.flatMap(({ record_id }: { record_id: string }) =>
    record_id.startsWith('big-') ? record_id : [],
  );
  expect(told.sort()).toEqual(input.map((project) => project.id).sort());
});
