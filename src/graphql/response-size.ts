import { type GraphQLResolveInfo, getNamedType, isLeafType, type OperationDefinitionNode, visit } from 'graphql';
import { type Data, memoize, own } from '../common/values.js';
import { responseTooLarge } from '../engine/read/execute.js';
import { responseName } from './collect-fields.js';
import { isGenerated } from './fast/generated.js';
import { type Lookahead, resolvePrefetched } from './request/lookahead.js';

const MAX_ALIAS_LENGTH = 64;
/** About what a property takes in memory, however short its name and value are. */
const PROPERTY_BYTES = 32;

const repeating = new WeakMap<OperationDefinitionNode, boolean>();

/** Whether aliases may inflate the response. If not, it is about as large as what the engine has already counted. */
export function mayRepeat({ operation, fragments }: GraphQLResolveInfo): boolean {
  const known = repeating.get(operation);
  if (known !== undefined) return known;
  const shownAs = new Map<string, string>();
  let found = false;
  for (const definition of [operation, ...Object.values(fragments)]) {
    visit(definition, {
      Argument: () => false,
      Field({ name, alias = name }) {
        found ||= alias.value.length > MAX_ALIAS_LENGTH || (shownAs.get(name.value) ?? alias.value) !== alias.value;
        shownAs.set(name.value, alias.value);
      },
    });
  }
  repeating.set(operation, found);
  return found;
}

/** Keyed by the coerced variables, which are a new object in each execution. */
const spentBy = memoize((_: GraphQLResolveInfo['variableValues']) => ({ bytes: 0 }));

const fieldsBelow = memoize((lookahead: Lookahead) =>
  lookahead.fields().map((field) => {
    const names = new Set(field.nodes.map(responseName));
    const bytes = [...names].reduce((sum, name) => sum + name.length + PROPERTY_BYTES, 0);
    return { field, repeats: names.size, bytes };
  }),
);

const typenameBytes = memoize((lookahead: Lookahead) =>
  lookahead.typenames().reduce((sum, node) => sum + responseName(node).length + PROPERTY_BYTES, 0),
);

/** Refuses a root field's value if the response built from it, with every alias, would be too large. */
export function assertResponseSize(data: unknown, root: Lookahead, context: unknown, info: GraphQLResolveInfo): void {
  const { limits } = root.request.session.runtime;
  const spent = spentBy(info.variableValues);

  function valueIn(source: Data, { definition, name, key }: Lookahead): unknown {
    const resolve = definition?.resolve;
    if (resolve === resolvePrefetched) return own(source, key);
    return resolve && isGenerated(resolve) ? resolve(source, {}, context, info) : own(source, name);
  }

  function measure(value: unknown, of: Lookahead, weight: number): void {
    if (value === null || value === undefined || !of.definition) return;
    if (isLeafType(getNamedType(of.definition.type))) {
      spent.bytes += weight * (typeof value === 'object' ? JSON.stringify(value) : String(value)).length;
    } else if (Array.isArray(value)) {
      for (const item of value) measure(item, of, weight);
    } else {
      spent.bytes += weight * (PROPERTY_BYTES + typenameBytes(of));
      for (const { field, repeats, bytes } of fieldsBelow(of)) {
        spent.bytes += weight * bytes;
        measure(valueIn(value as Data, field), field, weight * repeats);
      }
    }
    if (spent.bytes > limits.response_bytes) throw responseTooLarge(limits);
  }

  measure(data, root, 1);
}
