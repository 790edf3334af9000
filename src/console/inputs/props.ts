import { isData } from '../../common/values.js';
import { t } from '../i18n/translate.js';
import type { Spec } from '../metadata/types.js';
import { InputError } from '../values/input-error.js';

export interface InputProps {
  readonly spec: Spec;
  readonly value: unknown;
  readonly error?: string;
  /** Hides the label, for use in a table. */
  readonly bare?: boolean;
  onChange(value: unknown): void;
}

/** Invalid text or a running upload. A form that holds one cannot be submitted. */
export class PendingValue {
  constructor(
    readonly message: string,
    readonly text = '',
  ) {}
}

/** Parses text. Returns null if it is blank, and a `PendingValue` if it is invalid. */
export function readInput({ label }: Spec, text: string, read: (text: string) => unknown): unknown {
  try {
    return text.trim() ? read(text) : null;
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return new PendingValue(`${label}: ${t(error.text, error.values)}`, text);
  }
}

/** Also searches grid cells, coordinates and attributes. */
export function findPending(value: unknown): PendingValue | undefined {
  if (value instanceof PendingValue) return value;
  return Array.isArray(value) || isData(value) ? Object.values(value).map(findPending).find(Boolean) : undefined;
}

interface Labels {
  readonly label?: string;
  readonly description?: string;
  readonly error?: string;
  readonly required?: boolean;
}

export const labelsOf = ({ spec, error, bare }: InputProps): Labels =>
  bare
    ? { error }
    : { label: spec.label, description: spec.help_text ?? spec.description, error, required: spec.required };

export const commonProps = (props: InputProps): Labels & { placeholder?: string; 'aria-label'?: string } => ({
  ...labelsOf(props),
  placeholder: props.spec.placeholder,
  'aria-label': props.bare ? props.spec.label : undefined,
});

export const textOf = (value: unknown): string => (value == null || value instanceof PendingValue ? '' : String(value));
