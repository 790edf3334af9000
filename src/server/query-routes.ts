import { badInput, GatewayError } from '../common/errors.js';
import type { Data } from '../common/values.js';
import { runJsonQuery } from '../engine/read/json.js';
import { preferringReplica } from '../engine/session.js';
import { findObject, noSuchObject, objectOfQuery } from '../query/json/parse.js';
import { withKnownKeys } from '../query/keys.js';
import { readJson } from './requests.js';
import type { Route } from './route.js';

const PARAMETERS = ['q', 'fields', 'orderBy', 'limit', 'after', 'before', 'lang'];

/** Converts a URL to a JSON query. An empty parameter, as a blank form input sends, counts as absent. */
function queryOfUrl({ searchParams }: URL): Data {
  const given = withKnownKeys(Object.fromEntries(searchParams), PARAMETERS, []);
  const repeated = Object.keys(given).find((name) => searchParams.getAll(name).length > 1);
  if (repeated) throw badInput(`Give the parameter "${repeated}" once.`);
  const text = (name: string): string | undefined => searchParams.get(name) || undefined;
  const limit = text('limit');
  return {
    filters: text('q'),
    fields: text('fields'),
    orderBy: text('orderBy'),
    pagination: {
      limit: limit && /^\d+$/.test(limit) ? Number(limit) : limit,
      after: text('after'),
      before: text('before'),
    },
  };
}

export const queryRoutes: readonly Route[] = [
  {
    method: 'POST',
    path: '/api/query',
    async handle({ request, session }) {
      const { catalog, limits } = session.runtime;
      const { object, input } = objectOfQuery(catalog, await readJson(request, limits));
      return runJsonQuery(preferringReplica(session), object, input);
    },
  },
  {
    method: 'GET',
    path: '/api/query/:object',
    handle({ params: { object: name = '' }, url, session }) {
      const { catalog } = session.runtime;
      const object = findObject(catalog, name);
      if (!object) throw new GatewayError('NOT_FOUND', noSuchObject(catalog, name));
      return runJsonQuery(preferringReplica(session), object, queryOfUrl(url));
    },
  },
];
