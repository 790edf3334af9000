import { type ReactNode, useState } from 'react';
import { type Data, own } from '../../common/values.js';
import { SpecInput } from '../inputs/input.js';
import type { Spec } from '../metadata/types.js';
import { Dialog } from '../ui/dialog.js';
import { defaultsOf, inputErrors, NO_ERRORS, serverErrors, withoutError } from './errors.js';

interface Props {
  readonly title: string;
  readonly specs: readonly Spec[];
  readonly message?: string;
  onSubmit(values: Data): Promise<void>;
  onClose(): void;
}

/** Asks for the inputs of an action or an approval. */
export default function ParamsDialog({ title, specs, message, onSubmit, onClose }: Props): ReactNode {
  const [values, setValues] = useState(() => defaultsOf(specs));
  const [errors, setErrors] = useState(NO_ERRORS);

  async function submit(): Promise<boolean> {
    const found = inputErrors(specs, values, ({ required }) => required === true);
    setErrors(found ?? NO_ERRORS);
    if (found) return false;
    try {
      await onSubmit(values);
      return true;
    } catch (error) {
      const refused = serverErrors(error, specs);
      setErrors(refused);
      if (refused.others.length > 0) throw new Error(refused.others.join(' '));
      return false;
    }
  }

  return (
    <Dialog title={title} confirm={title} message={message} onConfirm={submit} onClose={onClose}>
      {specs.map((spec) => (
        <SpecInput
          key={spec.name}
          spec={spec}
          value={own(values, spec.name)}
          error={own(errors.byField, spec.name)}
          onChange={(value) => {
            setValues((last) => ({ ...last, [spec.name]: value }));
            setErrors((last) => withoutError(last, spec.name));
          }}
        />
      ))}
    </Dialog>
  );
}
