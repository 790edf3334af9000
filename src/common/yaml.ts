import { stringify } from 'yaml';

/** Quoted as YAML 1.1 needs, so that older readers also take `no` and `2031-03-01` as text. */
export const asYaml = (value: unknown): string =>
  stringify(value, { compat: 'yaml-1.1', aliasDuplicateObjects: false });
