import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { startApp, type TestApp } from '../support/app.js';
import { refusal } from './shop.js';

let app: TestApp;
let projects: ReturnType<TestApp['repo']>;
beforeAll(async () => {
  app = await startApp({
    'share.attribute.yml': 'dataType: number\nmax: 100\n',
    'source.attribute.yml': 'type: Attribute\nkey: source\ndataType: string\n',
    'person.object.yml': 'fields: { name: { type: text } }',
    'project.object.yml': `
fields:
  crew:
    type: lookup
    reference_to: person
    multiple: true
    attributes: [share, { role: { type: select, options: [lead, reviewer] } }]
  owner: { type: lookup, reference_to: person, attributes: [share] }
  title: { type: text, attributes: [source] }
  budget: { type: number, attributes: [source] }
  due: { type: date, attributes: [source] }
  place: { type: location, attributes: [source] }
  stage: { type: select, options: [lead, won, lost], only: [lead, won] }
  tags: { type: select, multiple: true, options: [red, teal, blue], only: [red, teal], attributes: [source] }
`,
  });
  const system = app.gateway.createContext({ isSystem: true });
  await system.object('person').createMany(['p1', 'p2', 'p3'].map((id) => ({ id, name: id.toUpperCase() })));
  projects = system.object('project');
});
afterAll(() => app.gateway.close());

const lead = { role: 'lead', share: 60 };
const crewOf = (project) => [project.crew, project['crew.attrs']];
const staffed = () => projects.create({ crew: [{ p1: lead }, 'p2'] });
const invalid = (field, rule) => ({ code: 'VALIDATION_FAILED', issues: [expect.objectContaining({ field, rule })] });

describe('writing', () => {
  it.each([
    [{ crew: [{ p1: lead }, 'p2'] }],
    [{ crew: [['p1', lead], 'p2'] }],
    [{ crew: [{ value: 'p1', ...lead }, { value: 'p2' }] }],
    [{ crew: ['p1', 'p2'], 'crew.attrs': { p1: lead } }],
  ])('takes %j', async (input) => {
    expect(crewOf(await projects.create(input))).toEqual([['p1', 'p2'], { p1: lead }]);
  });

  const source = { source: 'memo' };
  it.each([
    ['title', { Pier: source }, 'Pier', 'Pier'],
    ['title', { value: source }, 'value', 'value'],
    ['budget', { '12.50': source }, 12.5, '12.5'],
    ['budget', [7, source], 7, '7'],
    ['due', { '2031-03-01': source }, '2031-03-01', '2031-03-01'],
    ['due', [new Date('2031-03-01'), source], '2031-03-01', '2031-03-01'],
    ['tags', [{ red: source }], ['red'], 'red'],
    ['place', { value: { lng: 2, lat: 1 }, ...source }, { lat: 1, lng: 2 }, '{"lat":1,"lng":2}'],
  ])('keeps the plain value of %s, given %j', async (field, given, value, key) => {
    const project = await projects.create({ [field]: given });
    expect([project[field], project[`${field}.attrs`]]).toEqual([value, { [key]: source }]);
  });

  it('replaces or clears the attributes with the value, and keeps them when it is untouched', async () => {
    const { id } = await staffed();
    expect((await projects.update(id, { title: 'x' }))['crew.attrs']).toEqual({ p1: lead });
    expect(crewOf(await projects.update(id, { crew: ['p1'] }))).toEqual([['p1'], null]);
    await projects.update(id, { crew: [{ p1: lead }] });
    expect(crewOf(await projects.update(id, { crew: null }))).toEqual([[], null]);
  });

  it('takes back a record as it was read', async () => {
    const { id, created_at, updated_at, created_by, updated_by, ...fields } = await staffed();
    expect(await projects.update(id, fields)).toMatchObject(fields);
  });

  it('forgets the attributes of a record that is deleted', async () => {
    const people = app.gateway.createContext({ isSystem: true }).object('person');
    await people.create({ id: 'gone' });
    const { id } = await projects.create({ crew: [{ gone: lead }, { p1: lead }], owner: { gone: { share: 1 } } });
    await people.delete('gone');
    const project = await projects.findOne(id);
    expect([...crewOf(project), project['owner.attrs']]).toEqual([['p1'], { p1: lead }, null]);
  });

  it.each([
    [{ crew: [{ p1: { share: 101 } }] }, 'crew.share', 'max'],
    [{ crew: [{ p1: { share: 'half' } }] }, 'crew.share', 'type'],
    [{ crew: [{ p1: { role: 'boss' } }] }, 'crew.role', 'options'],
    [{ crew: [{ p1: { shaer: 1 } }] }, 'crew.shaer', 'attributes'],
    [{ crew: ['p1'], 'crew.attrs': { p2: lead } }, 'crew.attrs', 'attributes'],
    [{ crew: ['p1', { p1: lead }] }, 'crew', 'duplicate'],
    [{ stage: 'lost' }, 'stage', 'options'],
    [{ tags: ['insert', 'blue'] }, 'tags', 'options'],
  ])('refuses %j', async (input, field, rule) => {
    await expect(projects.create(input)).rejects.toMatchObject(invalid(field, rule));
  });
});

describe('list operations', () => {
  it.each([
    [['insert', { p3: { share: 5 } }], ['p1', 'p2', 'p3'], { p1: lead, p3: { share: 5 } }],
    [['insert', 'p3', 0], ['p3', 'p1', 'p2'], { p1: lead }],
    [['remove', 'p1'], ['p2'], null],
    [['patch', 'p1', { share: 40 }], ['p1', 'p2'], { p1: { role: 'lead', share: 40 } }],
    [['patch', 'p1', { role: null }], ['p1', 'p2'], { p1: { share: 60 } }],
    [
      [
        ['remove', 'p2', 1],
        ['insert', 'p3'],
        ['patch', 'p3', lead],
      ],
      ['p1', 'p3'],
      { p1: lead, p3: lead },
    ],
  ])('applies %j', async (crew, values, attributes) => {
    const { id } = await staffed();
    expect(crewOf(await projects.update(id, { crew }))).toEqual([values, attributes]);
  });

  it.each([
    [['remove', 'p3'], /does not hold "p3"/],
    [['patch', 'p3', lead], /does not hold "p3"/],
    [['remove', 'p1', 1], /at position 0/],
    [['insert', 'p3', 9], /from 0 to 2/],
  ])('refuses %j', async (crew, message) => {
    const { id } = await staffed();
    await expect(projects.update(id, { crew })).rejects.toThrow(refusal(message));
  });

  it('takes them in GraphQL', async () => {
    const { id } = await staffed();
    const edits = `[{ remove: "p2" }, { insert: { value: "p3", role: reviewer }, position: 0 }, { patch: { value: "p1", role: null } }]`;
    await app.data(`mutation { updateProject(id: "${id}", input: { crew_edit: ${edits} }) { id } }`);
    expect(crewOf(await projects.findOne(id))).toEqual([['p3', 'p1'], { p3: { role: 'reviewer' }, p1: { share: 60 } }]);
  });

  it('loses neither of two inserts at once', async () => {
    const { id } = await projects.create({});
    await Promise.all(['p1', 'p2'].map((person) => projects.update(id, { crew: ['insert', { [person]: lead }] })));
    expect((await projects.findOne(id))['crew.attrs']).toEqual({ p1: lead, p2: lead });
  });
});

describe('reading', () => {
  it('filters by the plain value, and returns the attributes whenever the field is returned', async () => {
    const { id } = await staffed();
    expect(await projects.find({ filters: { id, crew: 'p1' }, includes: 'crew(name)' })).toEqual([
      { crew: [{ name: 'P1' }, { name: 'P2' }], 'crew.attrs': { p1: lead } },
    ]);
  });

  it('has typed lists in GraphQL, in inputs and outputs', async () => {
    const { createProject } = await app.data(`mutation {
      createProject(input: {
        crew_attrs: [{ value: "p2", role: lead, share: 60 }, { value: "p1" }]
        budget_attrs: [{ value: 12.5, source: "memo" }]
      }) { crew { name } crew_attrs { value role part: share } budget budget_attrs { value source } title_attrs { value } }
    }`);
    expect(createProject).toEqual({
      crew: [{ name: 'P2' }, { name: 'P1' }],
      crew_attrs: [
        { value: 'p2', role: 'lead', part: 60 },
        { value: 'p1', role: null, part: null },
      ],
      budget: 12.5,
      budget_attrs: [{ value: 12.5, source: 'memo' }],
      title_attrs: [],
    });
  });
});
