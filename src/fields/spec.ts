import type { Data } from '../common/values.js';

export type FieldTypeName =
  | 'text'
  | 'textarea'
  | 'markdown'
  | 'html'
  | 'number'
  | 'currency'
  | 'percent'
  | 'boolean'
  | 'email'
  | 'phone'
  | 'url'
  | 'password'
  | 'date'
  | 'datetime'
  | 'time'
  | 'file'
  | 'image'
  | 'avatar'
  | 'location'
  | 'select'
  | 'lookup'
  | 'master_detail'
  | 'formula'
  | 'summary'
  | 'auto_number'
  | 'object'
  | 'grid'
  | 'vector';

/**
 * How a value is stored and compared. `decimal` is a number that travels as a string. `id`, `uuid` and `serial` are
 * record ids, all strings outside the database; the last two occur only on adopted tables.
 */
export type KindName =
  | 'id'
  | 'uuid'
  | 'serial'
  | 'text'
  | 'number'
  | 'decimal'
  | 'boolean'
  | 'date'
  | 'datetime'
  | 'time'
  | 'json'
  | 'vector';

export interface ValueType {
  readonly kind: KindName;
  /** A multiple select or lookup. Several files in one field are one `json` value, not a list. */
  readonly list: boolean;
}

export interface SelectOption {
  readonly value: string;
  readonly label: string;
  readonly description?: string;
  readonly color?: string;
}

export type TextFormat = 'email' | 'url' | 'phone' | 'date' | 'datetime';

/** What a value must be. Shared by the fields of objects, the parameters of actions, and attributes. */
export interface FieldSpec {
  readonly name: string;
  readonly type: FieldTypeName;
  readonly value: ValueType;
  readonly label: string;
  /** From `description`, `help_text` and `ai_context.intent`. */
  readonly description?: string;
  readonly required: boolean;
  readonly multiple: boolean;
  /** Already checked. */
  readonly defaultValue?: unknown;
  /** Replaces `defaultValue`: a name such as `$today` or `$current_user.id`, read for each new record. */
  readonly dynamicDefault?: string;
  /** Decimal text, so that the bounds of an exact field are exact. */
  readonly min?: string;
  readonly max?: string;
  /** Digits after the point; values are rounded to it. */
  readonly scale?: number;
  /** Total digits. Set only beside `scale`. */
  readonly precision?: number;
  readonly minLength?: number;
  readonly maxLength?: number;
  readonly pattern?: RegExp;
  readonly format?: TextFormat;
  readonly protocols?: readonly string[];
  /** Replaces the message of every failed check. */
  readonly message?: string;
  /** `message` by lower-case language tag, if it has translations. */
  readonly messages?: ReadonlyMap<string, string>;
  readonly options?: readonly SelectOption[];
  /** The options that may be written, where `only` narrows them. */
  readonly only?: readonly string[];
  readonly dimension?: number;
  /** How vectors are compared. Absent means `cosine`. */
  readonly metric?: VectorMetric;
  readonly accept?: readonly string[];
  readonly minSize?: number;
  readonly maxSize?: number;
  readonly minWidth?: number;
  readonly maxWidth?: number;
  readonly minHeight?: number;
  readonly maxHeight?: number;
  /** The raw merged definition, for the metadata API and for hints such as `rows` or `readonly`. */
  readonly definition: Readonly<Data>;
}

/** A value that a field or kind cannot take. The message continues a sentence that starts with the field's name. */
export class ValueError extends Error {
  readonly rule: string;

  constructor(rule: string, message: string) {
    super(message);
    this.rule = rule;
  }
}

export const scalar = (kind: KindName): ValueType => ({ kind, list: false });

export const METRICS = ['cosine', 'euclidean', 'inner_product'] as const;
export type VectorMetric = (typeof METRICS)[number];
