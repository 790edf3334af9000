import { type Data, isData, own } from '../../common/values.js';
import { type Column, titleColumn } from '../metadata/columns.js';
import type { ObjectMeta } from '../metadata/types.js';

export interface Cell {
  readonly value: unknown;
  /** For a lookup, the records that the caller can read. */
  readonly targets?: readonly { readonly id: string; readonly title: unknown }[];
  /** The states that the field may move to. */
  readonly next?: readonly string[];
  readonly attributed?: readonly Data[];
}

export interface Row {
  readonly id: string;
  readonly title: string;
  /** By the column's path. */
  readonly cells: Readonly<Record<string, Cell>>;
}

export const asList = (value: unknown): unknown[] => (value == null ? [] : Array.isArray(value) ? value : [value]);

/** Aliases keep columns apart, and give all responses one shape. */
function selectColumn({ steps, owner, field }: Column, key: string): string {
  const { name, next, attrs } = field.graphql ?? {};
  const relation = field.masked ? undefined : own(owner.relations, field.relation ?? '');
  const parts = [
    `${key}: ${name}`,
    relation && `${key}_targets: ${relation.name} { id title: ${relation.title_field} }`,
    next && `${key}_next: ${next}`,
    attrs && `${key}_attributed: ${attrs} { value ${Object.keys(field.attributes ?? {}).join(' ')} }`,
  ];
  return steps.reduceRight((inner, step) => `${key}: ${step.name} { ${inner} }`, parts.filter(Boolean).join(' '));
}

function readCell(node: Data, { steps }: Column, key: string): Cell {
  const holders = steps.reduce((found) => found.flatMap((holder) => asList(holder[key]).filter(isData)), [node]);
  const part = <T>(suffix: string): T[] | undefined =>
    holders.some((holder) => holder[key + suffix] != null)
      ? holders.flatMap((holder) => asList(holder[key + suffix]) as T[])
      : undefined;
  return {
    value: steps.some(({ many }) => many) ? part('') : holders[0]?.[key],
    targets: part('_targets'),
    next: part('_next'),
    attributed: part('_attributed'),
  };
}

interface RowReader {
  /** A GraphQL selection, without its braces. */
  readonly selection: string;
  read(node: Data): Row;
}

/** Builds the GraphQL selection for some columns, and the reader of its result. */
export function rowReader(object: ObjectMeta, wanted: readonly Column[]): RowReader {
  const columns = [...new Map([...titleColumn(object), ...wanted].map((column) => [column.path, column])).values()];
  return {
    selection: ['id', ...columns.map((column, index) => selectColumn(column, `c${index}`))].join(' '),
    read(node) {
      const cells = Object.fromEntries(
        columns.map((column, index) => [column.path, readCell(node, column, `c${index}`)]),
      );
      return { id: String(node.id), title: String(own(cells, object.title_field)?.value ?? node.id), cells };
    },
  };
}

export const cellOf = (row: Row, path: string): Cell => own(row.cells, path) ?? { value: null };

export const valuesOf = ({ cells }: Row): Data =>
  Object.fromEntries(Object.entries(cells).map(([path, { value }]) => [path, value]));
