import type { RootFields, SchemaPart } from '../roots/resolvers.js';
import { type OutputFields, TypeRegistry } from '../types/registry.js';

/** Delegates to another registry, and adds the prefix to the names of built-in object types. */
class PrefixedTypes extends TypeRegistry {
  constructor(
    private readonly types: TypeRegistry,
    private readonly prefix: string,
  ) {
    super(types.catalog);
  }

  override object: TypeRegistry['object'] = (name, ...rest) =>
    this.types.object(name.replace(/^Gate_/, `Gate_${this.prefix}_`), ...rest);
  override input: TypeRegistry['input'] = (...all) => this.types.input(...all);
  override enum: TypeRegistry['enum'] = (...all) => this.types.enum(...all);
}

/**
 * Copies a built-in part under this gateway's prefix. Each gateway answers `myApprovals` from its own database, so
 * a router must not choose between them. The types are prefixed too, or a client's cache would confuse
 * notifications that have the same id in two gateways.
 */
export function withPrefix(part: SchemaPart, prefix: string, types: TypeRegistry): RootFields {
  const { query, mutation } = part(new PrefixedTypes(types, prefix));
  const renamed = (fields: OutputFields = {}): OutputFields =>
    Object.fromEntries(Object.entries(fields).map(([name, field]) => [`${prefix}_${name}`, field]));
  return { query: renamed(query), mutation: renamed(mutation) };
}
