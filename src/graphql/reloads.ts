import { badInput } from '../common/errors.js';
import { SESSION } from '../engine/context.js';
import type { Catalog } from '../model/catalog.js';
import type { RootFields } from './roots/resolvers.js';
import { mapFields, type OutputField, type OutputFields } from './types/registry.js';

const rootsByCatalog = new WeakMap<Catalog, RootFields>();

/**
 * A program may keep a schema across a reload. Its root fields then delegate to the current schema's, so that
 * outdated permissions and hooks do not run.
 */
export function followingReloads(catalog: Catalog, roots: RootFields): RootFields {
  rootsByCatalog.set(catalog, roots);
  const follow = (kind: keyof RootFields): OutputFields => {
    const entry = kind === 'subscription' ? 'subscribe' : 'resolve';
    return mapFields(roots[kind] ?? {}, (field, name) => {
      const run: OutputField['resolve'] = (root, args, context, info) => {
        const current = context?.[SESSION]?.runtime.catalog ?? catalog;
        const latest = current === catalog ? field : rootsByCatalog.get(current)?.[kind]?.[name];
        if (!latest) throw badInput(`A reload has removed "${name}". Read gateway.schema again.`);
        return latest[entry]?.(root, args, context, info);
      };
      return { ...field, [entry]: run };
    });
  };
  return { query: follow('query'), mutation: follow('mutation'), subscription: follow('subscription') };
}
