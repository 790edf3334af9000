/** Without a record type, any name and value passes here and is checked when the query runs. */
type Untyped = Record<string, unknown>;

type Name<T> = Extract<keyof T, string>;

/** A path through a relation, which is checked when the query runs. */
type DottedName = `${string}.${string}`;

type Element<V> = V extends readonly (infer Item)[] ? Item : V;

/** Dates are sent as text, so a `Date` is accepted for any string that is not one of a fixed set. */
type Operand<V> = V extends Date ? Date | string : string extends V ? V | Date : V;

interface PresenceOperators {
  $null?: boolean;
  $exist?: boolean;
  $empty?: boolean;
}

interface EqualityOperators<V> extends PresenceOperators {
  $eq?: V | null;
  $ne?: V | null;
  $in?: readonly V[];
  $nin?: readonly V[];
}

interface OrderOperators<V> extends EqualityOperators<V> {
  $gt?: V;
  $gte?: V;
  $lt?: V;
  $lte?: V;
  $between?: readonly [V, V];
}

type SearchOperand = string | { query?: string; vector?: readonly number[]; min_score?: number };

interface TextOperators<V> extends OrderOperators<V> {
  $contains?: string;
  $notContains?: string;
  $icontains?: string;
  $startsWith?: string;
  $endsWith?: string;
  $like?: string;
  $match?: string;
  $similar?: SearchOperand;
  $search?: SearchOperand;
}

type Operators<V> = [V] extends [boolean]
  ? EqualityOperators<V>
  : [V] extends [string]
    ? TextOperators<Operand<V>>
    : OrderOperators<Operand<V>>;

type TextOp = 'contains' | 'notContains' | 'startsWith' | 'endsWith' | 'like' | 'match' | 'similar' | 'search';

type OpCondition<V> =
  | { op: 'eq' | 'not' | 'gt' | 'gte' | 'lt' | 'lte'; value: Operand<V> }
  | { op: 'in' | 'notIn'; value: readonly Operand<V>[] }
  | { op: 'between'; value: readonly [Operand<V>, Operand<V>] }
  | { op: 'empty' | 'isNull'; value: boolean }
  | ([V] extends [string] ? { op: TextOp; value: string } : never);

interface Quantifiers<T> {
  $some?: Filter<T>;
  $every?: Filter<T>;
  $none?: Filter<T>;
  $count?: Condition<number>;
}

type VectorOperators<V> = [V] extends [number] ? { $similar: SearchOperand | readonly number[] } : never;

type Plain = string | number | bigint | boolean | Date;

type Condition<V> = [V] extends [Plain]
  ? Operand<V> | null | readonly Operand<V>[] | Operators<V> | OpCondition<V> | VectorOperators<V>
  : null | PresenceOperators | FilterObject<V> | Quantifiers<V>;

type FieldValue<T, K extends keyof T> = NonNullable<Element<T[K]>>;

export type FilterObject<T> = {
  [K in Name<T>]?: unknown extends T[K] ? unknown : Condition<FieldValue<T, K>>;
} & {
  $and?: readonly Filter<T>[];
  $or?: readonly Filter<T>[];
  $not?: Filter<T>;
  $text?: string;
  [path: DottedName]: unknown;
};

type Comparisons<V> =
  | { operator: '=' | '!='; value: Operand<V> | null }
  | { operator: '>' | '>=' | '<' | '<='; value: Operand<V> }
  | { operator: 'in' | 'not in' | 'not_in' | 'nin'; value: readonly Operand<V>[] }
  | { operator: 'between'; value: readonly [Operand<V>, Operand<V>] }
  | { operator: 'is_null' | 'is_not_null' | 'is_empty' | 'not_empty'; value?: boolean }
  | ([V] extends [string] ? { operator: TextOperator; value: string } : never);

type TextOperator =
  | 'contains'
  | 'not_contains'
  | 'icontains'
  | 'startswith'
  | 'starts_with'
  | 'endswith'
  | 'ends_with'
  | 'like'
  | 'not like'
  | 'match'
  | 'similar'
  | 'search';

type ConditionForms<K, C> = C extends { operator: infer O; value: infer V }
  ? readonly [field: K, operator: O, value: V] | ({ field: K } & C)
  : C extends { operator: infer O }
    ? readonly [field: K, operator: O, value?: boolean] | ({ field: K } & C)
    : never;

/** `[field, operator, value]` or `{ field, operator, value }`. */
export type FilterCondition<T> =
  | { [K in Name<T>]: ConditionForms<K, Comparisons<FieldValue<T, K>>> }[Name<T>]
  | ConditionForms<DottedName, { operator: string; value: unknown }>;

/** Conditions and groups, with `and` or `or` between them. */
export type LegacyFilter<T> = readonly (FilterCondition<T> | LegacyFilter<T> | FilterObject<T> | 'and' | 'or')[];

/** A filter on records of type `T`. A string is a serial filter, such as `status=open price>100`. */
export type Filter<T = Untyped> = string extends keyof T
  ? Readonly<Untyped> | readonly unknown[] | string
  : FilterObject<T> | LegacyFilter<T> | FilterCondition<T> | string;

/** A field's name, with editors offering those of `T`. Computed names and paths are allowed too. */
type AnyName<T> = Name<T> | (string & Record<never, never>);

export type SortDirection = 'asc' | 'desc' | 'ASC' | 'DESC' | 'ASC_NULLS_FIRST' | 'DESC_NULLS_LAST' | 1 | -1;

interface SortMap {
  readonly [name: string]: SortDirection | SortMap;
}

export type Sort<T = Untyped> =
  | string
  | SortMap
  | readonly (
      | AnyName<T>
      | readonly [field: AnyName<T>, direction?: SortDirection]
      | { field: AnyName<T>; direction?: SortDirection; order?: SortDirection; dir?: SortDirection }
      | SortMap
    )[];

export type MeasureName =
  | 'count'
  | 'countDistinct'
  | 'sum'
  | 'avg'
  | 'min'
  | 'max'
  | 'median'
  | 'mode'
  | 'stddev'
  | 'variance'
  | 'concat'
  | 'collect'
  | 'every'
  | 'some'
  | 'earliest'
  | 'latest';

export interface ComputedField {
  op: MeasureName;
  relation: string;
  field?: string;
  filters?: Filter;
  separator?: string;
}

export interface ComputedScore {
  op: 'search' | 'match' | 'similar';
  type?: 'fulltext' | 'vector' | 'hybrid';
  query?: string;
  vector?: readonly number[];
  fields?: readonly string[];
  relations?: Readonly<Record<string, readonly string[]>>;
  candidates?: number;
}

export type Includes = string | readonly string[] | { readonly [name: string]: boolean | Includes | NestedQuery };

export interface NestedQuery<T = Untyped> {
  /** To filter by a computed field, add its name to `T`. */
  filters?: Filter<T>;
  where?: Filter<T>;
  fields?: string | readonly AnyName<T>[];
  includes?: Includes;
  expand?: Includes;
  computed?: Readonly<Record<string, ComputedField | ComputedScore>>;
  orderBy?: Sort<T>;
  sort?: Sort<T>;
  limit?: number;
  top?: number;
  skip?: number;
  offset?: number;
}

/** A JSON query in either spelling. */
export interface FindQuery<T = Untyped> extends NestedQuery<T> {
  object?: string;
  ref?: string | number;
  pagination?: { limit?: number; after?: string | null; before?: string | null };
  groupBy?: readonly (
    | AnyName<T>
    | { field: AnyName<T>; interval?: 'day' | 'week' | 'month' | 'quarter' | 'year'; alias?: string }
  )[];
  aggregate?: readonly { func: MeasureName; field?: AnyName<T>; alias?: string; separator?: string }[];
}
