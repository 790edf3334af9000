import {
  type DocumentNode,
  type FloatValueNode,
  GraphQLError,
  getNamedType,
  type IntValueNode,
  parse,
  type Source,
  type ValidationRule,
} from 'graphql';
import { type Limits, limitExceeded } from '../common/limits.js';
import { measureText } from '../common/text-size.js';
import { fitsDouble } from '../fields/numbers.js';

/** Each location in each error is found by reading the text from its start. */
const LOCATED = { characters: 100_000, tokensTimesLines: 2_000_000 };

export function parseDocument(source: string | Source, limits: Limits): DocumentNode {
  const text = typeof source === 'string' ? source : source.body;
  const { tokens, lines, longest } = measureText(text, limits, limits.document_tokens);
  if (Math.max(tokens, lines) > limits.document_tokens) {
    throw limitExceeded(limits, 'document_tokens', 'The document is too long, so send its values as variables');
  }
  if (longest > limits.name_length) throw limitExceeded(limits, 'name_length', 'A name or number is too long');
  return parse(source, { noLocation: text.length > LOCATED.characters || tokens * lines > LOCATED.tokensTimesLines });
}

/** Parsing a Float rounds it, after which nothing could tell that digits were lost. */
export const NoLostDigitsRule: ValidationRule = (context) => {
  const check = (node: IntValueNode | FloatValueNode): void => {
    if (getNamedType(context.getInputType())?.name !== 'Float' || fitsDouble(node.value)) return;
    const message = `A Float cannot hold ${node.value} without losing digits; that takes a field with "exact: true".`;
    context.reportError(new GraphQLError(message, { nodes: node }));
  };
  return { IntValue: check, FloatValue: check };
};
