import { type GraphQLResolveInfo, getNamedType, isLeafType, type OperationDefinitionNode, visit } from 'graphql';

import { type Data, memoize, own } from '../common/values.js';
import { responseTooLarge } from '../engine/read/execute.js';
import { isGenerated } from './fast/generated.js';
import { type Lookahead, resolvePrefetched } from './request/lookahead.js';

const LONGEST_PLAIN_ALIAS = 64;
/** About what a property takes in memory, however short its name and value are. */
const PROPERTY_BYTES = 32;

const repeating = new WeakMap<OperationDefinitionNode, boolean>();

/** Without a field under two names, or a long alias, a response is about as large as what the engine has counted. */
export function mayRepeat({ operation, fragments }: GraphQLResolveInfo): boolean {
  const known = repeating.get(operation);
  if (known !== undefined) return known;
  const shownAs = new Map<string, string>();
  let found = false;
  for (const definition of [operation, ...Object.values(fragments)]) {
    visit(definition, {
      Argument: () => false,
      Field({ name, alias = name }) {
        found ||= alias.value.length > LONGEST_PLAIN_ALIAS || (shownAs.get(name.value) ?? alias.value) !== alias.value;
        shownAs.set(name.value, alias.value);
      },
    });
  }
  repeating.set(operation, found);
  return found;
}

/** By the coerced variables, of which each run of an operation has its own. */
const spentBy = memoize((_: GraphQLResolveInfo['variableValues']) => ({ bytes: 0 }));

const fieldsBelow = memoize((lookahead: Lookahead) =>
  lookahead.fields().map((field) => {
    const names = new Set(field.nodes.map(({ alias, name }) => (alias ?? name).value));
    const bytes = [...names].reduce((sum, name) => sum + name.length + PROPERTY_BYTES, 0);
    return { field, repeats: names.size, bytes };
  }),
);

const typenameBytes = memoize((lookahead: Lookahead) =>
  lookahead.typenames().reduce((sum, { alias, name }) => sum + (alias ?? name).value.length + PROPERTY_BYTES, 0),
);

/** Measures the response that will be built from a root field's value, in which aliases repeat what was read once. */
export function assertResponseSize(
  root: unknown,
  lookahead: Lookahead,
  context: unknown,
  info: GraphQLResolveInfo,
): void {
  const { limits } = lookahead.request.session.runtime;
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

  measure(root, lookahead, 1);
}
