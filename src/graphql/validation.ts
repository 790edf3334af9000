import {
  type DocumentNode,
  type FloatValueNode,
  GraphQLError,
  getNamedType,
  type IntValueNode,
  Kind,
  type ValidationRule,
} from 'graphql';
import type { Limits } from '../common/limits.js';
import { fitsDouble } from '../fields/numbers.js';
import { assertOperationSize } from './operation-size.js';

/** Runs before validation, some of whose rules take quadratic time. */
export function assertDocumentSize({ definitions }: DocumentNode, limits: Limits): void {
  const fragments = Object.create(null);
  for (const node of definitions) if (node.kind === Kind.FRAGMENT_DEFINITION) fragments[node.name.value] = node;
  for (const node of definitions)
    if (node.kind === Kind.OPERATION_DEFINITION) assertOperationSize(node, fragments, limits);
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
