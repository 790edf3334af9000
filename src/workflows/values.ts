import { plainText } from '../common/text.js';
import { clone, type Data, own } from '../common/values.js';
import { storedById } from '../engine/read/stored.js';
import { evaluateDrafts } from '../engine/rules/drafts.js';
import { actingAs, type Session } from '../engine/session.js';
import { scalar } from '../fields/spec.js';
import { compileCondition } from '../metadata/workflows/conditions.js';
import type { Expression } from '../model/expression.js';
import { findField } from '../model/names.js';
import type { ObjectModel } from '../model/object.js';
import type { Branch, NextStep, WorkflowCondition, WorkflowValue, WorkflowValues } from '../model/workflow.js';
import { peopleOf } from '../notifications/audience.js';
import { claimAt } from '../query/claim-path.js';
import { resolveDynamic } from '../query/dynamic.js';
import { parseFormula } from '../query/formula/parse.js';
import { resolveValuePath } from '../query/paths.js';
import { type DraftStatement, draftValues } from '../storage/sql/rules.js';
import { deadlineOf } from './deadlines.js';
import { objectIn, stepError, type WorkflowRun } from './run.js';

/** Keyed by the part of a definition that was compiled. Runtimes never share a definition. */
const compiled = new WeakMap<object, { expressions: Expression[]; statement: DraftStatement }>();

/** Evaluates an expression for each record, in one statement. The records need not still be stored. */
async function compute(
  session: Session,
  object: ObjectModel,
  source: WorkflowCondition | WorkflowValue,
  build: () => Expression,
  records: readonly Data[],
): Promise<unknown[]> {
  let known = compiled.get(source);
  if (!known) {
    const expressions = [build()];
    known = { expressions, statement: draftValues(session.runtime.database.features, object, expressions) };
    compiled.set(source, known);
  }
  const drafts = records.map((record) => (field: { name: string }) => own(record, field.name) ?? null);
  return (await evaluateDrafts(session, known.statement, known.expressions, drafts)).map(([value]) => value);
}

export async function filterByCondition<T extends { readonly record: Data }>(
  session: Session,
  object: ObjectModel,
  condition: WorkflowCondition | undefined,
  items: readonly T[],
): Promise<readonly T[]> {
  if (!condition || items.length === 0) return items;
  const { limits } = session.runtime;
  const build = (): Expression => ({ kind: 'test', filter: compileCondition(condition, object, limits) });
  const records = items.map(({ record }) => record);
  const verdicts = await compute(session, object, condition, build, records);
  return items.filter((_, index) => verdicts[index]);
}

export async function recordOf(run: WorkflowRun): Promise<Data> {
  const id = String(run.row.record_id);
  const record = run.state.deleted ?? (await storedById(run.session, objectIn(run), [id])).get(id);
  if (!record) throw stepError('The record is gone.');
  return record;
}

/** What `$input`, `$step` and the like read. */
function referencesOf({ row, state }: WorkflowRun): Data {
  const { user, input, variables, step, previous_step, response, assignees = [] } = state;
  const { users, roles } = peopleOf(assignees);
  return {
    ...{ input, variables, step, previous_step, response },
    current_user: { ...user.claims, id: user.id, roles: user.roles },
    requester: row.started_by,
    assignee: users[0] ?? roles[0],
  };
}

const asUser = (run: WorkflowRun): Session => ({
  ...actingAs(run.session, { ...run.state.user, isSystem: true }),
  runState: referencesOf(run),
});

export async function holds(run: WorkflowRun, condition: WorkflowCondition | undefined): Promise<boolean> {
  if (!condition) return true;
  return (await filterByCondition(asUser(run), objectIn(run), condition, [{ record: await recordOf(run) }])).length > 0;
}

export async function pickNext(run: WorkflowRun, branches: readonly Branch[], otherwise: NextStep): Promise<NextStep> {
  for (const { condition, next } of branches) if (await holds(run, condition)) return next;
  return otherwise;
}

/** Resolves a workflow's values. It reads the record once, on first use. */
export class ValueResolver {
  #record?: Promise<Data>;

  constructor(private readonly run: WorkflowRun) {}

  async all(values: WorkflowValues): Promise<Data> {
    const entries: [string, unknown][] = [];
    for (const [key, value] of Object.entries(values)) entries.push([key, await this.one(value)]);
    return Object.fromEntries(entries);
  }

  /** `encode` applies to the placeholders, except secrets. */
  async text(value: WorkflowValue, encode = (text: string): string => text): Promise<string> {
    if (value.kind !== 'text') return plainText(await this.one(value));
    let text = '';
    for (const part of value.parts) {
      const piece = plainText(await this.one(part));
      text += part.kind === 'literal' || part.kind === 'secret' ? piece : encode(piece);
    }
    return text;
  }

  async one(value: WorkflowValue): Promise<unknown> {
    const { run } = this;
    switch (value.kind) {
      case 'literal':
        return clone(value.value);
      case 'state':
        return clone(claimAt(referencesOf(run), value.path)) ?? null;
      case 'clock': {
        const moment = deadlineOf(run.workflow, value.offsetMs, value.inDays);
        return resolveDynamic({ kind: 'dynamic', name: value.name, type: scalar(value.as) }, run.state.user, moment);
      }
      case 'secret':
        if (process.env[value.name] === undefined) throw stepError(`The variable ${value.name} is not set.`);
        return process.env[value.name];
      case 'text':
        return this.text(value);
      case 'list':
        return Object.values(await this.all(Object.fromEntries(value.parts.entries())));
      case 'map':
        return this.all(value.entries);
      case 'record':
      case 'formula':
        return this.#ofRecord(value);
    }
  }

  async #ofRecord(value: Extract<WorkflowValue, { kind: 'record' | 'formula' }>): Promise<unknown> {
    const { run } = this;
    if (value.kind === 'record' && value.path === 'id') return run.row.record_id;
    this.#record ??= recordOf(run);
    const [object, record] = [objectIn(run), await this.#record];
    if (value.kind === 'record') {
      if (value.path === '') return record;
      const field = findField(object, value.path);
      if (field) return own(record, field.name) ?? null;
    }
    const build = (): Expression =>
      value.kind === 'formula'
        ? parseFormula(value.text, object)
        : resolveValuePath(object, value.path, { limits: run.session.runtime.limits });
    return (await compute(asUser(run), object, value, build, [record]))[0];
  }
}
