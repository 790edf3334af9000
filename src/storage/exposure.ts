// PostgREST hosts such as Supabase and Neon serve tables over HTTP to their own roles, bypassing our permissions.

import type { Logger } from '../common/logger.js';
import { decodeBoolean } from './codecs.js';
import type { Executor, Row } from './connection/database.js';
import { JOBS_SCHEMA } from './jobs/store.js';
import { INTERNAL_SCHEMA } from './layout.js';

const TABLES_NAMED = 5;

/** A role that bypasses row security, such as `service_role`, is an administrator's and has a secret key. */
const API_ROLES = `
  select oid, rolname from pg_roles
  where not rolsuper and not rolbypassrls and rolname <> current_user and (
    rolname in ('anon', 'anonymous', 'authenticated', 'web_anon')
    or oid in (select roleid from pg_auth_members join pg_roles login on login.oid = member
      where login.rolname = 'authenticator'))`;

const OUR_TABLES = `
  select c.oid, relnamespace, relowner, relacl, relrowsecurity, quote_ident(nspname) as schema, quote_ident(relname) as name
  from pg_class c join pg_namespace n on n.oid = relnamespace
  where relkind in ('r', 'p') and (nspname in ('${INTERNAL_SCHEMA}', '${JOBS_SCHEMA}') or (nspname::text, relname::text) in (
    select schema, name from ${INTERNAL_SCHEMA}.objects
    union select schema, field #>> '{link,table}' from ${INTERNAL_SCHEMA}.objects, jsonb_array_elements(record -> 'fields') field))`;

/** Whether the API role inherits the grants of `holder`. 0 is PUBLIC. */
const inherits = (holder: string): string =>
  `case ${holder} when 0 then true else pg_has_role(api.oid, ${holder}, 'usage') end`;

const EXPOSED = `
  select rolname, schema, name, reads, writes, relowner::regrole, (
    select json_agg(distinct case grantee when 0 then 'public' else grantee::regrole::text end)
    from (select relacl union all select attacl from pg_attribute where attrelid = ours.oid) lists(list), aclexplode(list)
    where ${inherits('grantee')})
  from (${API_ROLES}) api, (${OUR_TABLES}) ours, has_any_column_privilege(api.oid, ours.oid, 'select') reads,
    coalesce(has_any_column_privilege(api.oid, ours.oid, 'insert, update') or has_table_privilege(api.oid, ours.oid, 'delete')) writes
  where has_schema_privilege(api.oid, relnamespace, 'usage')
    and (reads or writes)
    and (not relrowsecurity or ${inherits('relowner')} or exists (
      select from pg_policy, unnest(polroles) holder where polrelid = ours.oid and polpermissive and ${inherits('holder')}))
  order by schema, name, rolname`;

const distinct = <T>(items: readonly T[]): T[] => [...new Set(items)];

function describe(rows: readonly Row[]): string {
  const roles = distinct(rows.map(([role]) => `"${role}"`));
  const tables = distinct(rows.map(([, schema, name]) => `${schema}.${name}`));
  const grantees = distinct(rows.flatMap(([, , , , , , holders]): string[] => JSON.parse(holders ?? '[]'))).join(', ');
  const schemas = distinct(rows.map(([, schema]) => schema)).join(', ');
  const more = tables.length > TABLES_NAMED ? ` and ${tables.length - TABLES_NAMED} more` : '';
  const owners = distinct(rows.map(([, , , , , owner]) => owner)).join(', ');
  const access = ['read', 'write']
    .filter((_, index) => rows.some((row) => decodeBoolean(row[3 + index])))
    .join(' and ');
  const finding = `The database role${roles.length > 1 ? 's' : ''} ${roles.join(', ')} can ${access} ${tables.slice(0, TABLES_NAMED).join(', ')}${more} past the gateway's permissions, and so can any caller of a data API such as Supabase's.`;
  // Without a grant on the table, access comes from a role such as pg_read_all_data.
  if (!grantees) return `${finding} To close that, revoke the membership that gives this right.`;
  const revoke = `revoke all on ${tables.join(', ')} from ${grantees};`;
  return `${finding} To close that for these tables and for new ones, run as their owner: ${revoke} alter default privileges for role ${owners} in schema ${schemas} revoke all on tables from ${grantees};`;
}

/** Warns if a data API's role can reach a managed or internal table. Call it once the tables exist. */
export async function warnOfExposure(db: Executor, logger: Logger): Promise<void> {
  const rows = await db.query(EXPOSED);
  if (rows.length > 0) logger.warn({}, describe(rows));
}
