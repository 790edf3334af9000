import { authorizeValue } from '../../access/authorize.js';
import { applyMask } from '../../access/masks.js';
import { pickTranslation } from '../../common/languages.js';
import { plainText } from '../../common/text.js';
import { memoize } from '../../common/values.js';
import { ALWAYS, type Expression, fieldValue } from '../../model/expression.js';
import type { MessagePart, Placeholder, Rule } from '../../model/rules.js';
import { draftValues } from '../../storage/sql/rules.js';
import type { Change, Write } from '../write/change.js';
import { after, before, evaluateDrafts } from './drafts.js';

export interface Failure {
  readonly rule: Rule;
  readonly change: Change;
  /** Replaces the rule's message. */
  readonly text?: string;
}

type Template = readonly MessagePart[];

const HIDDEN = '(hidden)';

/** A rule's default messages: for a record that has a state already, and for one that has none. */
const builtIn = memoize(({ name, check, move }: Rule): readonly [Template, Template?] => {
  switch (check.kind) {
    case 'transition': {
      const to = { value: fieldValue(check.field), previous: false };
      const field = `"${check.field.name}"`;
      return [
        [`${field} cannot change from "`, { ...to, previous: true }, '" to "', to, '".'],
        [`${field} cannot start as "`, to, '".'],
      ];
    }
    case 'given':
      return [[`"${check.field.name}" is required when "${move?.field.name}" becomes "${move?.to}".`]];
    case 'unique': {
      const key = check.fields.map((field) => `"${field.name}"`).join(' and ');
      return [[`Another record already has this ${key}.`]];
    }
    default:
      return [[`The rule "${name}" is not met.`]];
  }
});

function templateOf({ rule, change, text }: Failure, languages: readonly string[]): Template {
  if (text !== undefined) return [text];
  const [usual, atStart = usual] = builtIn(rule);
  const starts = rule.field !== undefined && before(change)(rule.field) === null;
  return pickTranslation(rule.messages, languages) ?? (starts ? atStart : usual);
}

const display = (value: unknown): string => (Array.isArray(value) ? value.map(display).join(', ') : plainText(value));

/** Returns a function that renders a placeholder for a change, showing only what the session's audience may read. */
async function readPlaceholders(
  { session, object, changes }: Write,
  placeholders: readonly Placeholder[],
): Promise<(placeholder: Placeholder, change: Change) => string> {
  const { audience, rights, runtime } = session;
  const shown = placeholders.flatMap((placeholder) => {
    const value = authorizeValue(placeholder.value, audience);
    return value ? [{ placeholder, ...value }] : [];
  });
  if (shown.length === 0) return () => HIDDEN;
  // A cascade or a hook with the system's rights reaches records that the audience may not know.
  const known = rights.key === audience.key ? ALWAYS : audience.rows(object, 'read');
  const expressions: Expression[] = [...shown.map(({ expression }) => expression), { kind: 'test', filter: known }];
  const statement = draftValues(runtime.database.features, object, expressions);
  const drafts = changes.flatMap((change) => [after(change), before(change)]);
  const rows = await evaluateDrafts(session, statement, expressions, drafts);
  const rowOf = new Map(changes.map((change, index) => [change, 2 * index]));
  return (placeholder, change) => {
    const column = shown.findIndex((one) => one.placeholder === placeholder);
    const first = rowOf.get(change) ?? 0;
    if (column < 0 || !rows[first + Number(Boolean(change.previous))]?.at(-1)) return HIDDEN;
    const value = rows[first + Number(placeholder.previous)]?.[column];
    const mask = shown[column]?.mask;
    return mask === undefined || value === null ? display(value) : applyMask(mask, value);
  };
}

/** Fills each template with the values of its record. Costs a statement if there are values to insert. */
export async function fillTemplates(
  write: Write,
  messages: readonly { readonly template: Template; readonly change: Change }[],
): Promise<string[]> {
  const parts = new Set(messages.flatMap(({ template }) => template));
  const placeholders = [...parts].filter((part) => typeof part !== 'string');
  const changes = [...new Set(messages.map(({ change }) => change))];
  const textOf = await readPlaceholders({ ...write, changes }, placeholders);
  return messages.map(({ template, change }) =>
    template.map((part) => (typeof part === 'string' ? part : textOf(part, change))).join(''),
  );
}

/** The message of each failure, in the caller's language. */
export function messagesOf(write: Write, failures: readonly Failure[]): Promise<string[]> {
  const messages = failures.map((failure) => ({ ...failure, template: templateOf(failure, write.session.languages) }));
  return fillTemplates(write, messages);
}
