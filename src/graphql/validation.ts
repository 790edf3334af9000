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

/** Larger documents get no locations, because `graphql` scans the text from its start for each one in an error. */
const MAX_LOCATED = { characters: 100_000, tokensTimesLines: 2_000_000 };

/** Parses a GraphQL document, after checking its length against the limits. */
export function parseDocument(source: string | Source, limits: Limits): DocumentNode {
  const text = typeof source === 'string' ? source : source.body;
  const { tokens, lines, longest } = measureText(text, limits, limits.document_tokens);
  if (Math.max(tokens, lines) > limits.document_tokens) {
    throw limitExceeded(limits, 'document_tokens', 'The document is too long, so send its values as variables');
  }
  if (longest > limits.name_length) throw limitExceeded(limits, 'name_length', 'A name or number is too long');
  const noLocation = text.length > MAX_LOCATED.characters || tokens * lines > MAX_LOCATED.tokensTimesLines;
  return parse(source, { noLocation });
}

/** Refuses a Float literal that would lose digits. After parsing, the loss could not be detected. */
export const NoLostDigitsRule: ValidationRule = (context) => {
  const check = (node: IntValueNode | FloatValueNode): void => {
    if (getNamedType(context.getInputType())?.name !== 'Float' || fitsDouble(node.value)) return;
    const message = `A Float cannot hold ${node.value} without losing digits; that takes a field with "exact: true".`;
    context.reportError(new GraphQLError(message, { nodes: node }));
  };
  return { IntValue: check, FloatValue: check };
};
