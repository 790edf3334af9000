import { isAbsolute, relative } from 'node:path';
import { SetupError } from '../common/errors.js';
import { didYouMean } from '../common/suggest.js';
import { namesOf } from '../model/names.js';
import type { ObjectModel, SourceLocation } from '../model/object.js';

export type Severity = 'error' | 'warning';

export interface Problem extends SourceLocation {
  readonly severity: Severity;
  readonly message: string;
  readonly hint?: string;
}

/** A location, or anything that has one: a node, a field, an object. */
export type HasLocation = SourceLocation | { readonly source: SourceLocation };

const sourceOf = (where: HasLocation): SourceLocation => ('source' in where ? where.source : where);

export const startOf = (file: string): SourceLocation => ({ file, line: 1, column: 1 });

export const displayPath = (file: string): string => (isAbsolute(file) ? relative('.', file) || '.' : file);

export function formatLocation(where: HasLocation): string {
  const { file, line, column } = sourceOf(where);
  return `${displayPath(file)}:${line}:${column}`;
}

/** Formats a problem as `file:line:column: severity: message`. */
export function formatProblem(problem: Problem): string {
  const headline = `${formatLocation(problem)}: ${problem.severity}: ${problem.message}`;
  return problem.hint ? `${headline}\n  hint: ${problem.hint}` : headline;
}

export const isError = (problem: Problem): boolean => problem.severity === 'error';

/** The hint for a misspelt name, or `otherwise` when no candidate is close. */
export function suggest(name: string, candidates: Iterable<string>, otherwise?: string): string | undefined {
  return didYouMean(name, candidates).trim() || otherwise;
}

/** A message and its hint, to spread into `Problems.error` or `ParseError`. */
export type Complaint = [message: string, hint?: string];

export function noField(object: ObjectModel, name: string): Complaint {
  return [`Object "${object.name}" has no field "${name}".`, suggest(name, namesOf(object))];
}

export function noObject(name: string, objects: ReadonlyMap<string, unknown>): Complaint {
  return [`No object is named "${name}".`, suggest(name, objects.keys())];
}

export function noSuch(kind: string, name: string, known: Iterable<string>): Complaint {
  return [`There is no ${kind} "${name}".`, suggest(name, known)];
}

/** Collects the loaders' errors and warnings without duplicates, to report them together. */
export class Problems {
  readonly #found = new Map<string, Problem>();

  add(severity: Severity, where: HasLocation, message: string, hint?: string): void {
    const { file, line, column } = sourceOf(where);
    const problem = { severity, file, line, column, message, ...(hint ? { hint } : {}) };
    this.#found.set(`${file}:${line}:${column}:${message}`, problem);
  }

  addAll(problems: readonly Problem[]): void {
    for (const problem of problems) this.add(problem.severity, problem, problem.message, problem.hint);
  }

  /** Whether anything was found in this file or directory. */
  hasAnyIn(path: string): boolean {
    return [...this.#found.values()].some(({ file }) => file === path);
  }

  error(where: HasLocation, message: string, hint?: string): void {
    this.add('error', where, message, hint);
  }

  warning(where: HasLocation, message: string, hint?: string): void {
    this.add('warning', where, message, hint);
  }

  /** By file, then by position. */
  list(): Problem[] {
    return [...this.#found.values()].sort(
      (a, b) => Number(a.file > b.file) - Number(a.file < b.file) || a.line - b.line || a.column - b.column,
    );
  }
}

/** The files have errors. The message lists those; `problems` holds the warnings too. */
export class MetadataError extends SetupError {
  override readonly name: string = 'MetadataError';
  readonly problems: readonly Problem[];

  constructor(problems: readonly Problem[]) {
    super(problems.filter(isError).map(formatProblem).join('\n'));
    this.problems = problems;
  }
}
