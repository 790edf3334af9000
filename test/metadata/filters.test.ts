import { expect, test } from 'vitest';
import { startApp } from '../support/app.js';

test('unquoted values in the filters of files are read as their fields want them', async () => {
  const app = await startApp({
    'town.object.yml': `
fields:
  by_code: { summary_object: site, summary_filters: { zip: 00420 } }
  by_list: { summary_object: site, summary_filters: [[release, in, [1.10]], [size, '>', 1.50], [open, =, no]] }`,
    'site.object.yml':
      'fields: { town: { reference_to: town }, zip: text, release: text, size: number, open: boolean }',
    'site.permission.yml': `
object_permissions: { read: [staff, admin] }
row_level_security: { default_rule: { zip: 00420 }, exceptions: [{ role: admin, bypass: true }] }`,
    'latest.view.yml': '{ object: site, filters: [{ field: release, operator: =, value: 1.10 }] }',
    'town.data.yml': '- { id: t }',
    'site.data.yml': `
- { id: meant, town: t, zip: 00420, release: 1.10, size: 2, open: no }
- { id: other, zip: 420, release: 1.1 }`,
  });
  const meant = [{ id: 'meant' }];
  expect(await app.repo('town').findOne('t')).toMatchObject({ by_code: 1, by_list: 1 });
  expect(await app.repo('site', { userId: 'u', roles: ['staff'] }).find()).toMatchObject(meant);
  expect((await app.data('{ runView(name: "latest") }')).runView.items).toMatchObject(meant);
});
