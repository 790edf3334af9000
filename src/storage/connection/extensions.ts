// Extensions may be in any schema, so their names are always qualified.
import { quoteName } from '../quoting.js';
import type { DatabaseFeatures, Executor, Extension, ExtensionName } from './database.js';

export const EXTENSION_TITLES: Readonly<Record<ExtensionName, string>> = { vector: 'pgvector', pg_trgm: 'pg_trgm' };

const EXTENSIONS = `
  select json_object_agg(wanted, json_build_object(
    'schema', coalesce(nspname, current_schema(), 'public'),
    'state', case
      when nspname is not null then case when has_schema_privilege(n.oid, 'usage') then 'installed' else 'forbidden' end
      when exists (
        select from pg_available_extensions available
        join pg_available_extension_versions version
          on version.name = available.name and version.version = available.default_version
        where available.name = wanted and (current_setting('is_superuser') = 'on'
          or version.trusted and has_database_privilege(current_database(), 'create'))) then 'available'
      else 'missing' end))
  from unnest(array['vector', 'pg_trgm']) wanted
  left join pg_extension on extname = wanted left join pg_namespace n on n.oid = extnamespace`;

export async function findExtensions(query: Executor['query']): Promise<DatabaseFeatures['extensions']> {
  return JSON.parse(String((await query(EXTENSIONS))[0]?.[0]));
}

export const isUsable = ({ state }: Extension): boolean => state === 'installed' || state === 'available';

/** Qualifies an extension's type, operator or operator class. */
export const inExtension = ({ extensions }: DatabaseFeatures, extension: ExtensionName, name: string): string =>
  `${quoteName(extensions[extension].schema)}.${name}`;

export const pgvectorType = (features: DatabaseFeatures, dimension?: number): string =>
  inExtension(features, 'vector', dimension ? `vector(${dimension})` : 'vector');

export const isPgvector = (type: string): boolean => /\.vector(\(\d+\))?$/.test(type);
