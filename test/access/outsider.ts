import fc from 'fast-check';
import { all, literal, some, weighted, write } from '../support/writes.js';

const of = fc.constantFrom;
const few = (item) => fc.array(item, { minLength: 1, maxLength: 2 });
const mutation = (parts, text) => fc.tuple(...parts).map((values) => ({ mutation: text(...values) }));

// Eve knows every id.
const IDS = {
  org: of('evil', 'evil', 'acme', 'beta'),
  member: of('evil-eve', 'evil-eve', 'acme-ann', 'beta-ann', 'beta-eve'),
  crew: of('evil-crew', 'evil-crew', 'acme-crew'),
  order: of('evil-order', 'evil-order', 'acme-order', 'beta-order', 'old-order'),
  line: of('evil-line', 'evil-line', 'acme-line', 'beta-line'),
  tag: of('evil-tag', 'evil-tag2', 'acme-tag', 'acme-tag2'),
  note: of('eve-note', 'eve-note', 'bob-note', 'shown-note'),
};
const person = of('eve', 'eve', 'eve', 'ann');
const text = of('one', 'two');
const INPUTS = {
  org: { name: text },
  member: { org: IDS.org, person, role: of('owner', 'owner', 'viewer') },
  crew: { org: IDS.org, people: fc.uniqueArray(person, { minLength: 1, maxLength: 2 }) },
  order: { org: IDS.org, title: text, status: of('draft', 'submitted', 'approved') },
  line: { order: IDS.order, text },
  tag: { org: IDS.org, name: text },
  note: { text },
};

function plainWrites(object) {
  const [id, fields] = [IDS[object], INPUTS[object]];
  const ids = fc.uniqueArray(id, { minLength: 2, maxLength: 3 });
  return weighted(
    [2, write('create', object, { input: all(fields) })],
    [1, write('create', object, { input: all({ id, ...fields }) })],
    [2, write('createMany', object, { input: few(all(fields)) })],
    [3, write('update', object, { id, input: some(fields) })],
    [2, write('updateMany', object, { ids, input: some(fields) })],
    [2, write('upsert', object, { on: of('id'), input: all({ id: fc.oneof(id, of('spare')), ...fields }) })],
    [1, fc.oneof(write('delete', object, { id }), write('deleteMany', object, { ids }))],
  );
}

/** Writes to the list of children whose `lookup` points at the parent. */
function children(object, lookup) {
  const { [lookup]: _, ...fields } = INPUTS[object];
  return weighted(
    [2, all({ create: few(all(fields)) })],
    [2, all({ update: fc.tuple(all({ id: IDS[object], input: some(INPUTS[object]) })) })],
    [1, all({ delete: fc.tuple(IDS[object]) })],
  );
}

const inOrg = { members: children('member', 'org'), crews: children('crew', 'org'), orders: children('order', 'org') };
const nestedWrites = fc.oneof(
  write('create', 'org', { input: some(inOrg) }),
  write('update', 'org', { id: IDS.org, input: some(inOrg) }),
  write('update', 'person', { id: person, input: all({ memberships: children('member', 'person') }) }),
  write('create', 'order', { input: all({ ...INPUTS.order, lines: children('line', 'order') }) }),
  write('update', 'order', { id: IDS.order, input: all({ lines: children('line', 'order') }) }),
);

const link = all({ value: IDS.tag, remark: text });
const tags = fc.uniqueArray(IDS.tag, { maxLength: 3 });
const toProduct = (via, input) => write('update', 'product', { via: of(via), id: of('kettle'), input: all(input) });
const listEdits = fc.oneof(
  write('update', 'product', { id: of('kettle'), input: all({ tags: fc.option(tags) }) }),
  write('updateMany', 'product', { ids: of(['kettle']), input: all({ tags }) }),
  write('upsert', 'product', { on: of('id'), input: all({ id: of('kettle'), tags }) }),
  toProduct('graphql', { tags_attrs: fc.uniqueArray(link, { maxLength: 2, selector: ({ value }) => value }) }),
  toProduct('graphql', {
    tags_edit: few(fc.oneof(all({ remove: IDS.tag }), all({ patch: link }), all({ insert: link, position: of(0) }))),
  }),
  toProduct('repository', {
    tags: fc.oneof(fc.tuple(of('insert', 'remove'), IDS.tag), fc.tuple(of('patch'), IDS.tag, all({ remark: text }))),
  }),
  toProduct('repository', { 'tags.attrs': IDS.tag.map((id) => ({ [id]: { remark: 'one' } })) }),
  write('update', 'crew', { via: of('graphql'), id: IDS.crew, input: of({ people_edit: [{ insert: 'eve' }] }) }),
);

const increments = fc.oneof(
  write('update', 'line', { via: of('graphql'), id: IDS.line, input: of({ quantity_add: 1 }) }),
  write('updateMany', 'order', { via: of('graphql'), ids: few(IDS.order), input: of({ rank_add: -1 }) }),
  write('update', 'line', { via: of('repository'), id: IDS.line, input: of({ quantity: { $inc: 1 } }) }),
);

const actions = fc.oneof(
  mutation([IDS.org, person], (id, person) => `orgInvite(id: "${id}", input: ${literal({ person })})`),
  mutation([IDS.order], (id) => `orderShip(id: "${id}")`),
);

const sharing = fc.oneof(
  mutation(
    [IDS.note, person],
    (id, user) => `shareRecord(object: "note", record_id: "${id}", user_id: "${user}", update: true)`,
  ),
  mutation([IDS.note, person], (id, user) => `unshareRecord(object: "note", record_id: "${id}", user_id: "${user}")`),
);

const decisions = ({ approval, run }) =>
  weighted(
    [3, mutation([of('approve', 'reject')], (action) => `decideApproval(id: "${approval}", action: "${action}")`)],
    [1, of({ mutation: `cancelWorkflow(id: "${run}") { id }` })],
  );

const reusedId = write('create', 'order', { input: of({ id: 'old-order', org: 'evil' }) });

/** Any write that Eve can try. `waiting` has the ids of Acme's open approval and of its run. */
export const outsiderWrites = (waiting, { withIncrements }) =>
  weighted(
    [6, fc.oneof(plainWrites('member'), plainWrites('crew'))],
    [6, fc.oneof(...['org', 'order', 'line', 'tag', 'note'].map(plainWrites))],
    [4, nestedWrites],
    [5, listEdits],
    [withIncrements ? 2 : 0, increments],
    [2, actions],
    [2, sharing],
    [1, decisions(waiting)],
    [1, reusedId],
  );
