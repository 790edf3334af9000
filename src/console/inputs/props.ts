import { isData } from '../../common/values.js';
import type { Spec } from '../metadata/types.js';
import { t } from '../texts/translate.js';
import { Unreadable } from '../values/unreadable.js';

export interface InputProps {
  readonly spec: Spec;
  readonly value: unknown;
  readonly error?: string;
  /** For a table of inputs, where the heading is the label. */
  readonly bare?: boolean;
  onChange(value: unknown): void;
}

/** What was typed, while it is not yet a value. A form that holds one cannot be sent. */
export class Unfinished {
  constructor(
    readonly message: string,
    readonly text = '',
  ) {}
}

/** The value of some text, null for none, or else `Unfinished`. */
export function readInput({ label }: Spec, text: string, read: (text: string) => unknown): unknown {
  try {
    return text.trim() ? read(text) : null;
  } catch (error) {
    if (!(error instanceof Unreadable)) throw error;
    return new Unfinished(`${label}: ${t(error.text, error.values)}`, text);
  }
}

/** Also in a part of a value: a cell of a grid, a coordinate or an attribute. */
export function unfinishedIn(value: unknown): Unfinished | undefined {
  if (value instanceof Unfinished) return value;
  return Array.isArray(value) || isData(value) ? Object.values(value).map(unfinishedIn).find(Boolean) : undefined;
}

interface Caption {
  readonly label?: string;
  readonly description?: string;
  readonly error?: string;
  readonly required?: boolean;
}

export const captionOf = ({ spec, error, bare }: InputProps): Caption =>
  bare
    ? { error }
    : { label: spec.label, description: spec.help_text ?? spec.description, error, required: spec.required };

/** What every plain input takes. */
export const commonProps = (props: InputProps): Caption & { placeholder?: string; 'aria-label'?: string } => ({
  ...captionOf(props),
  placeholder: props.spec.placeholder,
  'aria-label': props.bare ? props.spec.label : undefined,
});

export const textOf = (value: unknown): string => (value == null || value instanceof Unfinished ? '' : String(value));
