import { type ReactNode, useState } from 'react';
import { type Data, own } from '../../common/values.js';
import { SpecInput } from '../inputs/input.js';
import type { Spec } from '../metadata/types.js';
import { Dialog } from '../shared/dialog.js';
import { defaultsOf, inputFaults, NO_FAULTS, serverFaults, withoutFault } from './faults.js';

interface Props {
  readonly title: string;
  readonly specs: readonly Spec[];
  readonly message?: string;
  onSubmit(values: Data): Promise<void>;
  onClose(): void;
}

export default function ParamsDialog({ title, specs, message, onSubmit, onClose }: Props): ReactNode {
  const [values, setValues] = useState(() => defaultsOf(specs));
  const [faults, setFaults] = useState(NO_FAULTS);

  async function submit(): Promise<boolean> {
    const found = inputFaults(specs, values, ({ required }) => required === true);
    setFaults(found ?? NO_FAULTS);
    if (found) return false;
    try {
      await onSubmit(values);
      return true;
    } catch (error) {
      const refused = serverFaults(error, specs);
      setFaults(refused);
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
          error={own(faults.byField, spec.name)}
          onChange={(value) => {
            setValues((last) => ({ ...last, [spec.name]: value }));
            setFaults((last) => withoutFault(last, spec.name));
          }}
        />
      ))}
    </Dialog>
  );
}
