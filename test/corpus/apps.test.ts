import { expect, test } from 'vitest';
import { startServer } from '../support/cli.js';
import { freshDatabaseFlags } from '../support/database.js';

async function withDev(app, use) {
  const server = await startServer(['dev', `../shared/corpus/${app}`, ...(await freshDatabaseFlags())]);
  await use(server).finally(() => server.stop());
}

test('dev serves the 19 objects of the ERP, with their relations', () =>
  withDev('enterprise-erp', async ({ graphql }) => {
    const { data } = await graphql('{ __schema { queryType { fields { name } } } }');
    const counts = data.__schema.queryType.fields.map(({ name }) => name).filter((name) => name.endsWith('Count'));
    expect(counts).toHaveLength(19);
    expect((await graphql(`{ ${counts.join(' ')} }`)).errors).toBeUndefined();

    const contacts = 'crm_contact_by_account';
    const input = `{ name: "Acme", ${contacts}: { create: [{ first_name: "Ann", last_name: "Example", email: "ann@example.com" }] } }`;
    expect(
      await graphql(`mutation { createCrmAccount(input: ${input}) { ${contacts} { first_name account { name } } } }`),
    ).toEqual({
      data: { createCrmAccount: { [contacts]: [{ first_name: 'Ann', account: { name: 'Acme' } }] } },
    });
  }));

test('dev starts the project tracker, and warns of its invalid records', () =>
  withDev('project-tracker', async ({ graphql, output }) => {
    expect(output.stderr).toMatch(/\.data\.yml:\d+:\d+: warning: This record is skipped/);
    expect((await graphql('{ projectsCount }')).data.projectsCount).toBeGreaterThan(0);
  }));
