import type { Catalog } from '../../model/catalog.js';
import { encodeArray } from '../codecs.js';
import type { DatabaseFeatures, Executor, ExtensionName } from '../connection/database.js';
import { EXTENSION_TITLES, findExtensions, isPgvector } from '../connection/extensions.js';
import { columnTypeOf, storedFields } from '../layout.js';
import { qualifiedName, quoteName } from '../quoting.js';
import { trigramFields } from '../search/indexes.js';
import type { MigrationPlan } from './plan.js';
import type { StoredSchema } from './stored-schema.js';

const TRIGRAM_INDEX = `select from pg_index join pg_class c on c.oid = indexrelid join pg_opclass o on o.oid = indclass[0]
  where opcname = 'gin_trgm_ops' and relname = any($1::text[]) limit 1`;

/**
 * The features to plan with. An extension that our tables depend on counts as present even if this gateway cannot use
 * it, so that no migration rewrites their columns or drops their indexes.
 */
export async function featuresFor(
  executor: Executor,
  features: DatabaseFeatures,
  { tables, records }: StoredSchema,
): Promise<DatabaseFeatures> {
  // Someone may have installed or moved one since the database was opened.
  Object.assign(features.extensions, await findExtensions(executor.query));
  const holdsVectors = records.some(({ schema, table, fields }) => {
    const columns = tables.get(qualifiedName(schema, table))?.columns;
    return fields.some(({ column }) => isPgvector(columns?.get(column ?? '')?.type ?? ''));
  });
  const keys = encodeArray(records.flatMap((record) => record.keys));
  const trigrams = features.trigrams || (await executor.query(TRIGRAM_INDEX, [keys])).length > 0;
  return { ...features, vector: features.vector || holdsVectors, trigrams };
}

/** Installs the extensions that the app needs, or warns of missing ones. */
export function planExtensions(plan: MigrationPlan, catalog: Catalog): void {
  const { features } = plan;
  const objects = [...catalog.objects.values()];
  const managed = objects.filter((object) => object.managed);
  const provide = (name: ExtensionName, usable: boolean, lack?: string): void => {
    const [{ state, schema }, title] = [features.extensions[name], EXTENSION_TITLES[name]];
    if (state === 'forbidden') {
      plan.warnings.push(
        `${title} is in a schema that this role may not use, so searches may be slow. Grant the role usage on the schema ${quoteName(schema)}.`,
      );
    } else if (usable && state !== 'installed') {
      plan.add('setup', title, `create extension ${name} schema ${quoteName(schema)}`);
    } else if (!usable && lack) plan.warnings.push(lack);
  };

  const vectors = managed.flatMap(storedFields).filter((field) => field.value.kind === 'vector');
  const embeds = objects.some(({ semanticSearch }) => semanticSearch);
  if (embeds || vectors.length > 0) {
    const usable = embeds ? features.vector : vectors.some((field) => isPgvector(columnTypeOf(field, features)));
    const lack = 'This database has no pgvector, so vectors are stored as real[] and searched without an index.';
    provide('vector', usable, vectors.length > 0 && !features.vector ? lack : undefined);
  }
  if (managed.some((object) => trigramFields(object).length > 0)) {
    const lack = 'pg_trgm cannot be installed in this database, so $text and icontains use no index.';
    provide('pg_trgm', features.trigrams, lack);
  }
}
