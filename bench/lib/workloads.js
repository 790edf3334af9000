import { randomUUID } from 'node:crypto';
import { sizesAt } from './catalogue.js';

const spread = (n, size) => 1 + ((n * 7907) % size);

/** Each asks every contestant for the same answer, under the alias `r`. `variables` differ for each request number. */
export const WORKLOADS = [
  {
    key: 'one',
    name: 'One record by id, with its parent',
    variables: (n, scale) => ({ id: `${spread(n, sizesAt(scale).albums)}` }),
    objectgate: 'query ($id: ID!) { r: album(id: $id) { title artist { name } } }',
    postgraphile: 'query ($id: String!) { r: album(rowId: $id) { title artist { name } } }',
    drizzle: 'query ($id: String!) { r: albumSingle(where: { id: { eq: $id } }) { title artist { name } } }',
  },
  {
    key: 'list',
    name: '50 filtered, sorted rows with three lookups',
    variables: (n) => ({ min: 60_000 + spread(n, 1_000_000) }),
    objectgate: `query ($min: Float!) { r: trackList(where: { milliseconds: { gt: $min } }, orderBy: [{ milliseconds: ASC }], limit: 50) {
      name milliseconds price album { title } genre { name } format { name } } }`,
    postgraphile: `query ($min: BigFloat!) { r: tracks(filter: { milliseconds: { greaterThan: $min } }, orderBy: [MILLISECONDS_ASC], first: 50) {
      name milliseconds price album { title } genre { name } format { name } } }`,
    drizzle: `query ($min: String!) { r: track(where: { milliseconds: { gt: $min } }, orderBy: { milliseconds: { direction: asc, priority: 1 } }, limit: 50) {
      name milliseconds price album { title } genre { name } format { name } } }`,
  },
  {
    key: 'levels',
    name: 'Three levels of lists',
    variables: (n) => ({ from: `${1 + (n % 8)}${n % 10}` }),
    objectgate: `query ($from: ID!) { r: artistList(where: { id: { gte: $from } }, limit: 10) {
      name albums { title tracks { name milliseconds } } } }`,
    postgraphile: `query ($from: String!) { r: artists(filter: { rowId: { greaterThanOrEqualTo: $from } }, first: 10) {
      name albums { title tracks { name milliseconds } } } }`,
    drizzle: `query ($from: String!) { r: artist(where: { id: { gte: $from } }, orderBy: { id: { direction: asc, priority: 1 } }, limit: 10) {
      name albums(orderBy: { id: { direction: asc, priority: 1 } }) {
        title tracks(orderBy: { id: { direction: asc, priority: 1 } }) { name milliseconds } } } }`,
  },
  {
    key: 'all',
    name: 'All 3,500 tracks under their albums',
    variables: (n) => ({ not: `none ${n}` }),
    objectgate: `query ($not: ID!) { r: albumList(where: { id: { ne: $not } }, limit: 350) {
      title tracks { name composer milliseconds } } }`,
    postgraphile: `query ($not: String!) { r: albums(filter: { rowId: { notEqualTo: $not } }, first: 350) {
      title tracks { name composer milliseconds } } }`,
    drizzle: `query ($not: String!) { r: album(where: { id: { ne: $not } }, orderBy: { id: { direction: asc, priority: 1 } }, limit: 350) {
      title tracks(orderBy: { id: { direction: asc, priority: 1 } }) { name composer milliseconds } } }`,
  },
  {
    key: 'insert',
    name: 'One insert',
    writes: true,
    variables: (n, scale) => ({ id: randomUUID(), body: `Review ${n}`, track: `${spread(n, sizesAt(scale).tracks)}` }),
    objectgate: `mutation ($id: ID!, $body: String!, $track: ID!) { r: createReview(input: { id: $id, body: $body, track_id: $track }) { body } }`,
    postgraphile: `mutation ($id: String!, $body: String!, $track: String!) {
      r: createReview(input: { review: { rowId: $id, body: $body, trackId: $track } }) { review { body } } }`,
    drizzle: `mutation ($id: String!, $body: String!, $track: String!) {
      r: insertIntoReviewSingle(values: { id: $id, body: $body, track_id: $track }) { body } }`,
  },
];

export const workload = (key) => WORKLOADS.find((item) => item.key === key);

/** The peers take and give `numeric` as text. */
export function bodyFor(contestant, { key, variables, ...queries }, n, scale) {
  const values = variables(n, scale);
  if (contestant === 'floor') return JSON.stringify({ key, variables: values });
  if (contestant === 'objectgate') return JSON.stringify({ query: queries.objectgate, variables: values });
  const texts = Object.entries(values).map(([name, value]) => [name, String(value)]);
  return JSON.stringify({ query: queries[contestant], variables: Object.fromEntries(texts) });
}

export function comparable(text) {
  const { data, errors } = JSON.parse(text, (key, value) =>
    key === 'milliseconds' || key === 'price' ? Number(value) : value,
  );
  if (errors || !data?.r || data.r.length === 0) throw new Error(`A contestant gave no answer: ${text.slice(0, 500)}`);
  return data.r.review ?? data.r;
}
