import { Decimal } from 'decimal.js';
import { isData, quote } from '../../common/values.js';
import { isNumeric, isPossibleId, kinds } from '../../fields/kinds.js';
import { ValueError } from '../../fields/spec.js';
import { checkValue } from '../../fields/types.js';
import { attributesOwner } from '../../model/names.js';
import type { Attributes, Field } from '../../model/object.js';
import { holdsAny, type TextValue } from './casts.js';
import { idColumnOf } from './existing-columns.js';
import type { DbTable } from './inspect.js';
import { type MigrationPlan, rowCount } from './plan.js';

const BATCH = 10_000;
const PLAIN_NUMBER = /^-?(0|[1-9]\d*)(\.\d+)?$/;

/** A field, and the existing table whose rows the plan checks for it. */
export interface FieldInTable {
  readonly plan: MigrationPlan;
  readonly table: DbTable;
  readonly field: Field;
}

type FieldData = FieldInTable & { readonly asText: TextValue };

const distinctItems = ({ table, asText }: FieldData): string =>
  `select distinct item from ${table.sql} t, unnest(${asText.list ? asText.sql : `array[${asText.sql}]`}) item where item is not null`;

export async function checkLoss(at: FieldInTable, where: string, what: string, remedy: string): Promise<void> {
  const { plan, table, field } = at;
  const count = await plan.count(table, where);
  if (count > 0) plan.reportLoss(`${field.ref}: ${rowCount(count)} ${count === 1 ? 'holds' : 'hold'} ${what}.`, remedy);
}

export function clearing({ required, defaultValue }: Field): string {
  if (!required) return 'clear those values';
  return `replace those values with ${defaultValue === undefined ? 'a "default", which the field then needs' : 'the default'}`;
}

function checkAttributes({ definitions }: Attributes, stored: unknown): void {
  for (const item of Object.values(isData(stored) ? stored : {}).filter(isData)) {
    for (const [name, spec] of definitions) {
      try {
        if (Object.hasOwn(item, name)) checkValue({ ...spec, only: undefined }, item[name]);
      } catch (error) {
        if (!(error instanceof ValueError)) throw error;
        throw new ValueError(error.rule, `has the attribute "${name}", which ${error.message}`);
      }
    }
  }
}

/** Runs a write's checks on each distinct value. */
export async function checkValues(data: FieldData): Promise<{ refused: string[]; rounded: boolean }> {
  const { plan, table, field, asText } = data;
  const kind = kinds[field.value.kind];
  // `only` narrows what may be written from now on, and leaves what is stored alone.
  const spec = { ...field, only: undefined, value: { ...field.value, list: false } };
  const attributes = attributesOwner(field)?.attributes;
  const [refused, altered]: [string[], string[]] = [[], []];
  let reason = '';
  await plan.read(table, `declare items no scroll cursor for ${distinctItems(data)}`);
  for (let more = true; more; ) {
    const batch = await plan.read(table, `fetch ${BATCH} from items`);
    more = batch.length === BATCH;
    for (const text of batch.map(([item]) => String(item))) {
      try {
        const value = checkValue(spec, kind.fromText(text));
        if (attributes) checkAttributes(attributes, value);
        if (!isPossibleId(field.value.kind, String(value))) throw new ValueError('type', 'must be an id of its target');
        if (isNumeric(spec.value) && !(PLAIN_NUMBER.test(text) && new Decimal(text).eq(String(value))))
          altered.push(text);
      } catch (error) {
        if (!(error instanceof ValueError)) throw error;
        reason ||= error.message.replace(/\. Did you mean.*|\.$/s, '');
        refused.push(text);
      }
    }
  }
  await plan.read(table, 'close items');

  if (refused.length) {
    await checkLoss(data, holdsAny(asText, refused), `a value that does not fit: it ${reason}`, clearing(field));
  }
  if (altered.length) {
    const what = `a number that would lose digits, such as ${quote(altered[0])}`;
    await checkLoss(data, holdsAny(asText, altered), what, 'store them that way');
  }
  return { refused, rounded: altered.length > 0 };
}

/** Returns the ids in a lookup that its target lacks. */
export async function checkTargets(data: FieldData): Promise<string[]> {
  const { plan, table, field, asText } = data;
  const target = field.relation?.target;
  if (!target) return [];
  const source = plan.sources.get(target);
  const id = idColumnOf(target);
  const absent = source ? ` and not exists (select from ${source.sql} target where target.${id} = item)` : '';
  const missing = (await plan.read(table, distinctItems(data) + absent)).map(([item]) => String(item));
  if (missing.length) {
    const what = `an id that no "${target.name}" record has, such as ${quote(missing[0])}`;
    await checkLoss(data, holdsAny(asText, missing), what, clearing(field));
  }
  return missing;
}
