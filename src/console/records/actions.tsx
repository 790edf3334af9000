import { Button } from '@mantine/core';
import { lazy, type ReactNode, Suspense, useState } from 'react';
import { useLocation } from 'wouter';
import { type Data, isData } from '../../common/values.js';
import { mutate } from '../api/graphql.js';
import { t } from '../i18n/translate.js';
import type { ActionMeta, ObjectMeta } from '../metadata/types.js';
import { Icon } from '../ui/icon.js';
import { recordPath } from '../ui/paths.js';
import { showDone, showError } from '../ui/states.js';
import { formatValue } from '../values/format.js';

const ParamsDialog = lazy(() => import('../forms/params-dialog.js'));

interface ActionCall {
  readonly object: ObjectMeta;
  readonly action: ActionMeta;
  readonly id?: string;
}

async function runAction({ action: { graphql, returns, type }, id }: ActionCall, input: Data): Promise<unknown> {
  const args = [...(type === 'record' ? [['id', 'ID!']] : []), ...(graphql?.input ? [['input', graphql.input]] : [])];
  const listed = (parts: readonly string[]): string => (parts.length > 0 ? `(${parts.join(', ')})` : '');
  const keys = returns.kind === 'record' ? ['id'] : returns.kind === 'shape' ? Object.keys(returns.fields) : [];
  const document = `mutation ${listed(args.map(([name, kind]) => `$${name}: ${kind}`))} {
    result: ${graphql?.name}${listed(args.map(([name]) => `${name}: $${name}`))} ${keys.length > 0 ? `{ ${keys.join(' ')} }` : ''}
  }`;
  return (await mutate<{ result: unknown }>(document, { id, input })).result;
}

function describeResult({ returns }: ActionMeta, result: unknown): string {
  if (!isData(result)) return returns.kind === 'record' ? '' : formatValue(result);
  if (typeof result.message === 'string') return result.message;
  if (returns.kind !== 'shape') return '';
  return Object.values(returns.fields)
    .map((spec) => `${spec.label}: ${formatValue(result[spec.name], spec)}`)
    .join(', ');
}

interface ActionRunner {
  readonly busy: boolean;
  /** Render it beside the control that starts the action. */
  readonly dialog: ReactNode;
  start(call: ActionCall, confirm?: string): void;
}

/** Runs actions, first asking for parameters or confirmation if needed. */
export function useActionRunner(): ActionRunner {
  const [, navigate] = useLocation();
  const [busy, setBusy] = useState(false);
  const [asking, setAsking] = useState<{ call: ActionCall; confirm?: string }>();

  async function run(call: ActionCall, input: Data): Promise<void> {
    const { action } = call;
    const result = await runAction(call, input);
    showDone(`${t('{action}: done.', { action: action.label })} ${describeResult(action, result)}`.trim());
    if (action.returns.kind === 'record' && isData(result) && result.id !== call.id) {
      navigate(recordPath(action.returns.object, String(result.id)));
    }
  }

  function start(call: ActionCall, confirm = call.action.confirm_text): void {
    if (confirm || Object.keys(call.action.params).length > 0) {
      setAsking({ call, confirm });
      return;
    }
    setBusy(true);
    run(call, {})
      .catch(showError)
      .finally(() => setBusy(false));
  }

  const dialog = asking && (
    <Suspense>
      <ParamsDialog
        title={asking.call.action.label}
        specs={Object.values(asking.call.action.params)}
        onSubmit={(input) => run(asking.call, input)}
        onClose={() => setAsking(undefined)}
        message={asking.confirm ?? asking.call.action.description}
      />
    </Suspense>
  );
  return { busy, dialog, start };
}

type ButtonProps = ActionCall & { label?: string; confirm?: string };

export function ActionButton({ label, confirm, ...call }: ButtonProps): ReactNode {
  const { busy, dialog, start } = useActionRunner();
  const { icon, description } = call.action;
  return (
    <>
      <Button
        variant="default"
        title={description}
        loading={busy}
        leftSection={icon && <Icon names={[icon, 'play']} size={15} />}
        onClick={() => start(call, confirm)}
      >
        {label ?? call.action.label}
      </Button>
      {dialog}
    </>
  );
}
