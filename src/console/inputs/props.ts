import type { Spec } from '../metadata/types.js';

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
  readonly message: string;

  constructor(message: string) {
    this.message = message;
  }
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
