import { z } from 'zod';
import type { Catalog } from '../model/catalog.js';
import { findField } from '../model/names.js';
import type { Field } from '../model/object.js';
import type { AppDraft } from './draft.js';
import { type Complaint, noField, noObject } from './problems.js';
import { mapOf } from './yaml/key-shapes.js';

const graphqlName = z.string().regex(/^[A-Za-z]\w*$/, 'it takes letters, digits and "_", and starts with a letter');

export const federationShape = z
  .union([
    z.boolean(),
    z.object({
      prefix: graphqlName.optional().describe("Starts the built-in roots' names in the supergraph, as in billing_me."),
      references: mapOf(graphqlName)
        .default({})
        .describe('For a field such as invoice.customer_id, the entity of another subgraph whose id it holds.'),
    }),
  ])
  .default(false)
  .describe('Serves as an Apollo Federation subgraph.');

export type Federation = z.output<typeof federationShape>;

/** A field that holds the ids of another subgraph's entities. */
export interface Reference {
  readonly field: Field;
  /** The GraphQL field that returns the entity: `customer` for `customer_id`. */
  readonly name: string;
  readonly typeName: string;
}

function resolve({ objects }: Catalog, ref: string, typeName: string): Reference | Complaint {
  const [, objectName = '', fieldName = ''] = /^([^.]*)\.?(.*)$/s.exec(ref) ?? [];
  const object = objects.get(objectName);
  if (!object) return noObject(objectName, objects);
  const field = object.fields.get(fieldName);
  if (!field) return noField(object, fieldName);
  if (field.relation || [...objects.values()].some((one) => one.typeName === typeName)) {
    return [`"${ref}" would refer to an object of this gateway.`, 'A lookup does that, without this entry.'];
  }
  if (field.type === 'password' || !['text', 'id', 'uuid', 'serial'].includes(field.value.kind)) {
    return [`"${ref}" is of type ${field.type}, which holds no id.`, 'Give it the type text.'];
  }
  const name = fieldName.replace(/_ids?$/, '');
  if (findField(object, name) || object.relations.has(name)) {
    return [`The entity of "${ref}" needs the name "${name}", which is taken.`, 'Use a field named <free name>_id.'];
  }
  return { field, name, typeName };
}

const writtenIn = (federation: Federation): [ref: string, typeName: string][] =>
  typeof federation === 'object' ? Object.entries(federation.references) : [];

/** Lists the valid entries of `federation.references`. */
export const referencesOf = (catalog: Catalog, federation: Federation): Reference[] =>
  writtenIn(federation)
    .map(([ref, typeName]) => resolve(catalog, ref, typeName))
    .filter((found) => 'field' in found);

export function checkReferences({ catalog, config, configNode, problems }: AppDraft): void {
  for (const [ref, typeName] of writtenIn(config.federation)) {
    const found = resolve(catalog, ref, typeName);
    if (!('field' in found)) problems.error(configNode.at('federation', 'references', ref), ...found);
  }
}
