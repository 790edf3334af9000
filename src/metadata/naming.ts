import type { HasLocation, Problems } from './problems.js';

const GRAPHQL_NAME = /^(?!__)[A-Za-z_]\w*$/;
const FILTER_WORDS = ['AND', 'OR', 'NOT', 'TEXT'];

/** The nearest name that is valid in GraphQL, or nothing. */
export const plainName = (name: string): string =>
  name
    .normalize('NFKD')
    .replace(/\p{M}/gu, '')
    .replace(/\W+/g, '_')
    .replace(/^[\d_]+|_+$/g, '');

function validNameHint(name: string): string {
  const plain = plainName(name);
  return `Use letters, digits and underscores, starting with a letter${plain ? `, such as "${plain}"` : ''}.`;
}

export function checkName(name: string, where: HasLocation, problems: Problems): boolean {
  if (GRAPHQL_NAME.test(name)) return true;
  problems.error(where, `"${name}" is not a valid name in GraphQL.`, validNameHint(name));
  return false;
}

export const isFieldName = (name: string): boolean => GRAPHQL_NAME.test(name) && !FILTER_WORDS.includes(name);

export function checkFieldName(name: string, where: HasLocation, problems: Problems): boolean {
  if (!FILTER_WORDS.includes(name)) return checkName(name, where, problems);
  problems.error(where, `"${name}" is a word of the filter language.`, `Name it "${name.toLowerCase()}".`);
  return false;
}

/** The label of something that has none: `due_date` is "Due Date". */
export function titleCase(name: string): string {
  return name.replace(/(?:^|_+)(.)/gu, (_, first: string) => ` ${first.toUpperCase()}`).trim();
}

export function joinDescriptions(...texts: readonly (string | undefined)[]): string | undefined {
  return [...new Set(texts.map((text) => text?.trim()).filter(Boolean))].join('\n\n') || undefined;
}
