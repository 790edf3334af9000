import { badInput } from '../common/errors.js';
import { type Data, groupBy } from '../common/values.js';
import { kinds } from '../fields/kinds.js';
import { type FieldSpec, ValueError } from '../fields/spec.js';
import { checkValue, describeValueError, isBlank } from '../fields/types.js';
import { allOf, type Expression, type Predicate } from '../model/expression.js';
import { RECORD_PARAMETER, type SavedReport } from '../model/saved.js';
import { parseFilter } from '../query/filters/parse.js';
import { withKnownKeys } from '../query/keys.js';
import { bindParameters } from '../query/placeholders.js';
import { type ReportViewer, resolveValue, withheldField } from './viewer.js';

/** What a caller adds to a saved query. */
export interface ReportArguments {
  readonly parameters?: unknown;
  /** In any dialect. */
  readonly filters?: unknown;
}

/** Collects the parameters of a URL or a command line. A repeated name makes a list. */
export function parametersOf(pairs: Iterable<readonly [string, string]>): Data {
  const byName = groupBy(pairs, ([name]) => name);
  const entries = Array.from(byName, ([name, all]) => {
    const values = all.map(([, value]) => value);
    return [name, values.length > 1 ? values : values[0]];
  });
  return Object.fromEntries(entries);
}

/** A URL and a command line can only give text, so text is read as the parameter's type. */
function checkParameter(spec: FieldSpec, given: unknown): unknown {
  const typed = (item: unknown): unknown => (typeof item === 'string' ? kinds[spec.value.kind].fromText(item) : item);
  try {
    return checkValue(spec, spec.value.list ? [given].flat().map(typed) : typed(given));
  } catch (error) {
    throw error instanceof ValueError ? badInput(describeValueError(spec.name, error), ['parameters']) : error;
  }
}

function parameterValues(viewer: ReportViewer, { parameters }: SavedReport, input: unknown): Map<string, unknown> {
  // A page gives its record's id to each of its components, whether or not that one needs it.
  const names = [...new Set([...parameters.keys(), RECORD_PARAMETER])];
  const given = new Map(Object.entries(withKnownKeys(input ?? {}, names, ['parameters'])));
  return new Map(
    Array.from(parameters, ([name, { spec, fallback }]) => {
      if (!isBlank(given.get(name))) return [name, checkParameter(spec, given.get(name))];
      const value = resolveValue(viewer, fallback, spec.value);
      // A default from a claim that the caller lacks must not match every record.
      if (value === null || (value === undefined && spec.required)) {
        throw badInput(`"${name}" is required.`, ['parameters']);
      }
      return [name, value];
    }),
  );
}

export function assertNotWithheld(viewer: ReportViewer, report: SavedReport, tree: Expression | Predicate): void {
  const field = withheldField(viewer, report, tree);
  if (!field) return;
  const about = { object: field.object, operation: 'read', field };
  throw viewer.rights.refusal(`filter or sort this view by "${field.ref}"`, about, false);
}

export function withArguments(
  viewer: ReportViewer,
  report: SavedReport,
  args: ReportArguments,
): { filter: Predicate; parameters: Data } {
  const [{ object }, { limits }] = [report, viewer.app.config];
  const values = parameterValues(viewer, report, args.parameters);
  const saved = parseFilter(object, bindParameters(report.filters, values), { limits, trusted: true });
  const extra = parseFilter(object, args.filters, { limits, warn: viewer.warn, path: ['filters'] });
  assertNotWithheld(viewer, report, extra);
  return { filter: allOf([saved, extra]), parameters: Object.fromEntries(values) };
}
