import { type Context, createContext, Script } from 'node:vm';
import { GatewayError } from '../common/errors.js';
import { memoize } from '../common/values.js';

/** CPU time for all the patterns that are tested in one synchronous run. */
const BUDGET_MS = 250;
const MAX_SAFE_STEPS = 100_000;
const ESCAPES_AND_CLASSES = /\\[pPu]\{[^}]*\}|\\[^1-9k]|\[(?:\\.|[^\]\\])*\]/gs;
const RUN = new Script('run()');

let sandbox: Context | undefined;
let spentMs = 0;

/** An upper bound on the steps of a match, by the length of the text. A repeated group or a backreference has none. */
const stepsOf = memoize(({ source, multiline }: RegExp): ((length: number) => number) => {
  const outline = source.replace(ESCAPES_AND_CLASSES, 'x').replaceAll('(?', '(');
  if (/\)[*+{]|\\/.test(outline)) return () => Number.POSITIVE_INFINITY;
  const count = (marks: RegExp): number => outline.match(marks)?.length ?? 0;
  const anchored = outline.startsWith('^') && !multiline && !outline.includes('|');
  const [repeats, choices] = [count(/[*+]|\{\d*,/g) + (anchored ? 0 : 1), count(/[?|]/g)];
  const fixed = (outline.match(/\d+(?=[,}])/g) ?? []).reduce((sum, times) => sum + Number(times), outline.length);
  return (length) => fixed * 2 ** choices * (length + 1) ** repeats;
});

function cpuMs(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

/** As `pattern.test`, but no text can stall the process. Only a time limit can stop JavaScript's own engine. */
export function matches(pattern: RegExp, text: string): boolean {
  if (stepsOf(pattern)(text.length) <= MAX_SAFE_STEPS) return pattern.test(text);
  if (spentMs === 0) {
    queueMicrotask(() => {
      spentMs = 0;
    });
  }
  let [started, ended] = [0, 0];
  sandbox ??= createContext();
  sandbox.run = (): boolean => {
    started = cpuMs();
    const found = pattern.test(text);
    ended = cpuMs();
    return found;
  };
  // The timeout is wall time, so on a busy machine it can fire before the budget is used.
  while (spentMs < BUDGET_MS) {
    [started, ended] = [cpuMs(), 0];
    try {
      return RUN.runInContext(sandbox, { timeout: BUDGET_MS });
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'ERR_SCRIPT_EXECUTION_TIMEOUT') break;
    } finally {
      spentMs += (ended || cpuMs()) - started;
    }
  }
  throw new GatewayError('LIMIT_EXCEEDED', `Testing the text against the regex ${pattern.source} takes too long.`, {
    setting: 'regex',
    limit: BUDGET_MS,
  });
}
