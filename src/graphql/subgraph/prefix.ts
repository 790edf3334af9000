import type { RootFields, SchemaPart } from '../roots/resolvers.js';
import { type OutputFields, TypeRegistry } from '../types/registry.js';

/** Adds to another registry, with other names for the built-in object types. */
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
 * A copy of a part that every gateway has, under names of this gateway's own. Each answers `myApprovals` from its own
 * database, so a router must not choose between them. The types differ too, or a client's cache would take the
 * notifications that have one id in two gateways for the same.
 */
export const prefixed =
  (part: SchemaPart, prefix: string): SchemaPart =>
  (types): RootFields => {
    const { query, mutation } = part(new PrefixedTypes(types, prefix));
    const renamed = (fields: OutputFields = {}): OutputFields =>
      Object.fromEntries(Object.entries(fields).map(([name, field]) => [`${prefix}_${name}`, field]));
    return { query: renamed(query), mutation: renamed(mutation) };
  };
