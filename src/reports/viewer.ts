import { authorizeValue } from '../access/authorize.js';
import type { Rights } from '../access/rights.js';
import { titleField } from '../access/titles.js';
import { GatewayError, type Issue } from '../common/errors.js';
import { didYouMean } from '../common/suggest.js';
import { quote } from '../common/values.js';
import type { Runtime } from '../engine/runtime.js';
import { parseOptions, type Session } from '../engine/session.js';
import type { ValueType } from '../fields/spec.js';
import { type Translator, translatorFor, UI_TEXTS } from '../metadata/i18n/translations.js';
import type { App } from '../metadata/load.js';
import type { Caller } from '../model/caller.js';
import { type Expression, fieldValue, type Predicate, through } from '../model/expression.js';
import type { Field } from '../model/object.js';
import { isInlineName, type Restricted, type SavedReport, type SavedValue } from '../model/saved.js';
import type { Titled } from '../model/ui/common.js';
import { fieldsIn } from '../model/walk.js';
import { looksDynamic, resolveDynamic } from '../query/dynamic.js';

export interface ReportViewer {
  readonly app: App;
  readonly caller: Caller;
  readonly rights: Rights;
  readonly translator: Translator;
  readonly warn?: (warning: Issue) => void;
}

export const appsByRuntime = new WeakMap<Runtime, App>();

/** Returns the session's caller, app and language. */
export function viewerOf(session: Session): ReportViewer {
  const { runtime, caller, rights, languages } = session;
  const app = appsByRuntime.get(runtime);
  if (!app) throw new Error('Reports are not installed on this runtime.');
  const { warn } = parseOptions(session);
  return { app, caller, rights, warn, translator: translatorFor(app.translations, app.config.language, languages) };
}

export const translate = <T extends string | undefined>({ translator }: ReportViewer, text: T): string | T =>
  (text && translator.text([UI_TEXTS, text])) || text;

export const titlesOf = (viewer: ReportViewer, { name, label, description, icon }: Titled): Titled => ({
  name,
  label: translate(viewer, label),
  description: translate(viewer, description),
  icon,
});

/** Whether the viewer passes every gate: as an admin, by a listed role or as a listed user. */
export const mayAccess = ({ rights, caller: { id } }: ReportViewer, { gates }: Restricted): boolean =>
  gates.every(({ roles, users }) => rights.has(['admin', ...roles]) || (id !== null && users?.includes(id)));

export function resolveValue({ caller }: ReportViewer, value: unknown, type: ValueType): unknown {
  return looksDynamic(value) ? resolveDynamic({ kind: 'dynamic', type, name: value }, caller, new Date()) : value;
}

/** Finds a field in the tree that the view's permission hides from the caller. */
export function withheldField(
  { rights }: ReportViewer,
  { visibleTo }: SavedReport,
  tree: Expression | Predicate,
): Field | undefined {
  if (!visibleTo?.size) return undefined;
  const sourcesOf = (field: Field): Field[] => [
    field,
    ...(field.expression ? fieldsIn(field.expression).flatMap(sourcesOf) : []),
  ];
  const isWithheld = (field: Field): boolean => visibleTo.has(field) && !rights.has(visibleTo.get(field) ?? []);
  return fieldsIn(tree).flatMap(sourcesOf).find(isWithheld);
}

/** Removes what the caller may not see from a report. Undefined if they may not open it, or too little is left. */
export function withoutHidden(viewer: ReportViewer, report: SavedReport): SavedReport | undefined {
  const { rights } = viewer;
  if (!mayAccess(viewer, report) || !rights.may(report.object, 'read')) return undefined;
  const shown = (expression: Expression): { mask?: string } | undefined =>
    withheldField(viewer, report, expression) ? undefined : authorizeValue(expression, rights);
  const isPlain = (expression: Expression): boolean => {
    const value = shown(expression);
    return value !== undefined && value.mask === undefined;
  };
  const grouped = [...report.groups, report.across ?? []].flat();
  if (!authorizeValue({ kind: 'test', filter: report.sampleFilter }, rights)) return undefined;
  if (!grouped.every(({ expression }) => isPlain(expression))) return undefined;
  const columns = report.columns.filter(({ expression }) => shown(expression));
  const measures = report.measures.filter(({ measure: { of } }) => !of || isPlain(of));
  const sort = report.sort.filter(({ key, value }) =>
    value ? isPlain(value.expression) : measures.some((measure) => measure.key === key),
  );
  return columns.length + measures.length > 0 ? { ...report, columns, measures, sort } : undefined;
}

/** Opens a report or view by name. One that the caller may not open is reported as missing. */
export function openNamed<T, R>(
  kind: string,
  name: string,
  all: ReadonlyMap<string, T>,
  open: (saved: T) => R | undefined,
): R {
  const saved = all.get(name);
  const opened = saved && open(saved);
  if (opened) return opened;
  const others = [...all].filter(([other, one]) => !isInlineName(other) && open(one)).map(([other]) => other);
  throw new GatewayError('NOT_FOUND', `There is no ${kind} ${quote(name)}.${didYouMean(name, others)}`);
}

/** The title field of a lookup's target, unless the caller can read only the id. */
export function titleBehind({ rights }: ReportViewer, { field }: SavedValue): Field | undefined {
  const relation = field?.relation;
  if (!relation || !rights.may(relation.target, 'read') || rights.fieldAccess(field) !== 'plain') return undefined;
  return titleField(relation.target, rights);
}

/** A lookup reads and sorts as the title of its record. */
export function displayValue(viewer: ReportViewer, value: SavedValue): Expression {
  const [title, relation] = [titleBehind(viewer, value), value.field?.relation];
  if (!title || !relation || relation.many) return value.expression;
  return [...value.steps, relation].reduceRight<Expression>((of, step) => through(step, of), fieldValue(title));
}
