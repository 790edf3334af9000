import type { TestApp } from '../support/app.js';

const VIEW = `query ($name: String!, $parameters: JSON, $filters: JSON, $orderBy: JSON, $limit: Int, $after: String) {
  runView(name: $name, parameters: $parameters, filters: $filters, orderBy: $orderBy, limit: $limit, after: $after) }`;
const REPORT = `query ($name: String!, $parameters: JSON, $filters: JSON, $limit: Int, $after: String) {
  runReport(name: $name, parameters: $parameters, filters: $filters, limit: $limit, after: $after) }`;

/** The calls that the console makes, on an app that starts later. */
export const calls = (app: () => TestApp) => ({
  view: async (name, args = {}, caller?) => (await app().data(VIEW, { name, ...args }, caller)).runView,
  report: async (name, args = {}, caller?) => (await app().data(REPORT, { name, ...args }, caller)).runReport,
  viewError: (name, args = {}, caller?) => app().error(VIEW, { name, ...args }, caller),
  reportError: (name, args = {}, caller?) => app().error(REPORT, { name, ...args }, caller),
  listed: async (kind, caller?) =>
    (await (await app().request(`/api/metadata/${kind}`, undefined, caller)).json()).items,
});
