import { badInput, GatewayError } from '../common/errors.js';
import { didYouMean } from '../common/suggest.js';
import { type Data, isData, own, quote } from '../common/values.js';
import type { DocumentKind } from '../metadata/documents.js';
import { withKnownKeys } from '../query/keys.js';
import { viewerOf } from '../reports/viewer.js';
import { type MetadataType, PRESENTERS } from './metadata/presenters.js';
import { saveDefinition } from './metadata/save.js';
import { sourcesOf } from './metadata/sources.js';
import type { MetadataEntry, Viewer } from './metadata/viewer.js';
import { readJson } from './requests.js';
import { jsonResponse } from './responses.js';
import type { Route, RouteCall } from './route.js';

const isType = (name: string): name is MetadataType => Object.hasOwn(PRESENTERS, name);

/** Accepts the singular or the plural. */
function typeOf({ params: { type = 'object' } }: RouteCall): MetadataType {
  const found = [type, type.replace(/s$/, '')].find(isType);
  if (found) return found;
  const types = Object.keys(PRESENTERS);
  const hint = didYouMean(type, types) || ` The types are ${types.join(', ')}.`;
  throw new GatewayError('NOT_FOUND', `There is no metadata type ${quote(type)}.${hint}`);
}

/** The requested kind of file, if the caller may read and write its source. */
function editableKind(call: RouteCall, verb: string): DocumentKind {
  const { rights } = call.session;
  if (!rights.has(['admin'])) throw rights.refusal(`${verb} metadata files`, { operation: verb });
  const type = typeOf(call);
  if (type === 'language') throw badInput('A language has no file of its own. Its texts are of the type "i18n".');
  if (type !== 'hook' && type !== 'action') return type;
  throw badInput(`Files of the type "${type}" are code, which never travels over HTTP.`);
}

function readRoute(path: string, pick: (entries: readonly MetadataEntry[], call: RouteCall) => unknown): Route {
  return {
    method: 'GET',
    path,
    handle(call) {
      const { schema, url, session } = call;
      const { source = 'false' } = withKnownKeys(Object.fromEntries(url.searchParams), ['lang', 'source'], []);
      if (source !== 'true' && source !== 'false') throw badInput('Expected true or false.', ['source']);
      const viewer: Viewer = { ...viewerOf(session), schema };
      const entries =
        source === 'true' ? sourcesOf(viewer, editableKind(call, 'read')) : PRESENTERS[typeOf(call)](viewer);
      const language = encodeURI(viewer.translator.language);
      return jsonResponse(pick(entries, call), { 'cache-control': 'private, no-cache', 'content-language': language });
    },
  };
}

const all = (entries: readonly MetadataEntry[]): Data => ({ items: entries.map((entry) => entry.present()) });

function one(entries: readonly MetadataEntry[], call: RouteCall): Data {
  const { id = '' } = call.params;
  const entry = entries.findLast((candidate) => candidate.id === id);
  if (entry) return entry.present();
  const ids = entries.map((candidate) => candidate.id);
  throw new GatewayError('NOT_FOUND', `There is no ${typeOf(call)} ${quote(id)}.${didYouMean(id, ids)}`);
}

const mapOf = (part: unknown): Data => (isData(part) ? part : {});

export const metadataRoutes: readonly Route[] = [
  readRoute('/api/metadata', all),
  readRoute('/api/metadata/:type', all),
  readRoute('/api/metadata/:type/:id', one),
  readRoute('/api/metadata/object/:id/actions', (entries, call) => ({
    items: Object.values(mapOf(one(entries, call).actions)),
  })),
  readRoute('/api/metadata/object/:id/fields/:field', (entries, call) => {
    const [fields, { field = '' }] = [mapOf(one(entries, call).fields), call.params];
    if (own(fields, field)) return fields[field];
    throw new GatewayError('NOT_FOUND', `There is no field ${quote(field)}.${didYouMean(field, Object.keys(fields))}`);
  }),
  {
    method: 'POST',
    path: '/api/metadata/:type/:id',
    async handle(call) {
      const { editable, session, request, params, url } = call;
      const kind = editableKind(call, 'change');
      if (!editable) {
        throw new GatewayError('FORBIDDEN', 'Changing metadata over HTTP is off. "metadata_writes: true" turns it on.');
      }
      withKnownKeys(Object.fromEntries(url.searchParams), ['lang', 'source'], []);
      const content = await readJson(request, session.runtime.limits);
      return saveDefinition(editable, session, { kind, id: params.id ?? '', content });
    },
  },
];
