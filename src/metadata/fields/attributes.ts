import { z } from 'zod';
import type { FieldSpec } from '../../fields/spec.js';
import { type AppDraft, filesOf } from '../draft.js';
import { type Problems, suggest } from '../problems.js';
import { readDocuments } from '../yaml/document.js';
import { text } from '../yaml/key-shapes.js';
import type { YamlNode } from '../yaml/node.js';
import { itemsAt } from '../yaml/values.js';
import { readParameter } from './read-field.js';
import { fieldKeysShape, rawFieldShape, TYPE_NAMES } from './shapes.js';

export type AttributeDefinitions = ReadonlyMap<string, FieldSpec>;

const attributeShape = rawFieldShape.extend({
  $schema: z.string().optional(),
  type: fieldKeysShape.shape.type,
  key: text("The attribute's name. By default, the file's name."),
  dataType: z.enum(TYPE_NAMES).optional().describe('The type of the attribute.'),
});
export const attributeFileShape = z.union([attributeShape, z.array(attributeShape)]);

/** A later definition of a key replaces an earlier one. */
export function loadAttributes(app: AppDraft): AttributeDefinitions {
  const { config, problems } = app;
  const definitions = new Map<string, FieldSpec>();
  for (const { path, stem } of filesOf(app, 'attribute')) {
    for (const node of readDocuments(path, config.limits, problems).flatMap(itemsAt)) {
      if (!node.isMap) {
        problems.error(node, 'An attribute must be a map, such as { dataType: number }.');
      } else if (node.get('type')?.text === 'Field') {
        problems.warning(node, 'A field is not read from here.', 'Declare it in an object file, with "attributes".');
      } else {
        const attribute = readAttribute(node.get('key')?.text ?? stem, node, problems);
        if (attribute) definitions.set(attribute.name, attribute);
      }
    }
  }
  return definitions;
}

function readAttribute(key: string, raw: YamlNode, problems: Problems): FieldSpec | undefined {
  if (key === 'value') {
    problems.error(raw, 'An attribute cannot be named "value", which names the value that it describes.');
    return undefined;
  }
  const entries = [...raw.entries]
    .filter(([name, entry]) => name !== 'key' && name !== '$schema' && !(name === 'type' && entry.text === 'Attribute'))
    .map(([name, entry]) => [name === 'dataType' ? 'type' : name, entry] as const);
  const attribute = readParameter(key, raw.isMap ? raw.withEntries(entries) : raw, problems);
  if (attribute?.type !== 'password') return attribute;
  problems.error(raw, 'An attribute cannot be a password, because attributes are stored and read as they are.');
  return undefined;
}

/** A field's `attributes`: keys of shared definitions, a map of inline ones, or a list of both. */
export function readFieldAttributes(
  node: YamlNode,
  shared: AttributeDefinitions,
  problems: Problems,
): AttributeDefinitions {
  const definitions = new Map<string, FieldSpec>();
  const add = (key: string, at: YamlNode, inline: boolean): void => {
    const attribute = inline ? readAttribute(key, at, problems) : shared.get(key);
    if (attribute) definitions.set(key, attribute);
    else if (!inline) {
      const hint = suggest(key, shared.keys(), `Define it in ${key}.attribute.yml.`);
      problems.warning(at, `No attribute is named "${key}", so it is left out.`, hint);
    }
  };
  for (const item of itemsAt(node)) {
    const key = node.isList ? item.get('key')?.text : undefined;
    if (key !== undefined) add(key, item, true);
    else if (!item.isMap) add(item.text ?? '', item, false);
    else for (const [name, entry] of item.entries) add(name, entry, !entry.isNull);
  }
  return definitions;
}
