import { badInput } from '../common/errors.js';
import { SESSION } from '../engine/context.js';
import type { Catalog } from '../model/catalog.js';
import type { RootFields } from './roots/resolvers.js';
import type { OutputField, OutputFields } from './types/registry.js';

const rootsByCatalog = new WeakMap<Catalog, RootFields>();

/**
 * A program may keep a schema across a reload. Its root fields then hand over to those of the current files, so that
 * the permissions and hooks of before do not live on.
 */
export function followingReloads(catalog: Catalog, roots: RootFields): RootFields {
  rootsByCatalog.set(catalog, roots);
  const follow = (kind: keyof RootFields): OutputFields => {
    const entry = kind === 'subscription' ? 'subscribe' : 'resolve';
    const fields = Object.entries(roots[kind] ?? {}).map(([name, field]): [string, OutputField] => {
      const run: OutputField['resolve'] = (root, args, context, info) => {
        const current = context?.[SESSION]?.runtime.catalog ?? catalog;
        const latest = current === catalog ? field : rootsByCatalog.get(current)?.[kind]?.[name];
        if (!latest) throw badInput(`A reload has removed "${name}". Read gateway.schema again.`);
        return latest[entry]?.(root, args, context, info);
      };
      return [name, { ...field, [entry]: run }];
    });
    return Object.fromEntries(fields);
  };
  return { query: follow('query'), mutation: follow('mutation'), subscription: follow('subscription') };
}
