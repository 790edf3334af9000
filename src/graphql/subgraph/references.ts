import { GraphQLID, GraphQLObjectType } from 'graphql';
import { own } from '../../common/values.js';
import type { Reference } from '../../metadata/federation.js';
import type { Catalog } from '../../model/catalog.js';
import { sessionOf } from '../context.js';
import { listOf, type OutputField, type OutputFields, required, TypeRegistry } from '../types/registry.js';

function referenceField({ field }: Reference, entity: GraphQLObjectType): OutputField {
  return {
    type: field.value.list ? listOf(entity) : entity,
    description: `What \`${field.name}\` refers to in another subgraph.`,
    extensions: { readsField: field.name },
    resolve(record, _args, context) {
      // A masked id would refer to nothing, or to the wrong entity.
      const ids = sessionOf(context).rights.fieldAccess(field) === 'plain' ? own(record, field.name) : null;
      if (Array.isArray(ids)) return ids.map((id) => ({ id }));
      return ids === null || ids === undefined || ids === '' ? null : { id: ids };
    },
  };
}

/** Adds a field for each reference to another subgraph's entity. It returns only the id; a router fetches the rest. */
export class ReferringTypes extends TypeRegistry {
  readonly #added = new Map<string, OutputFields>();

  constructor(catalog: Catalog, references: readonly Reference[]) {
    super(catalog);
    const entities = new Map<string, GraphQLObjectType>();
    for (const reference of references) {
      const { typeName: name, field } = reference;
      const entity =
        entities.get(name) ?? new GraphQLObjectType({ name, fields: { id: { type: required(GraphQLID) } } });
      entities.set(name, entity);
      const owner = field.object.typeName;
      this.#added.set(owner, { ...this.#added.get(owner), [reference.name]: referenceField(reference, entity) });
    }
  }

  override object<Source>(name: string, fields: () => OutputFields<Source>, description?: string): GraphQLObjectType {
    return super.object(name, () => Object.assign(fields(), this.#added.get(name)), description);
  }
}
