import { existsSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { z } from 'zod';
import { defaultLimits, type Limits } from '../common/limits.js';
import { SEARCH_LANGUAGES } from '../model/search.js';
import { Importer } from './code/modules.js';
import { connectionShape } from './connection-config.js';
import { loadConfiguredEnvFile } from './env-file.js';
import { federationShape } from './federation.js';
import { guardShapes } from './guard-config.js';
import { jwtShape, signInShape } from './permissions/identity-config.js';
import { type Problems, startOf } from './problems.js';
import { webhooksShape } from './workflows/webhooks.js';
import { readDocuments } from './yaml/document.js';
import { section } from './yaml/key-shapes.js';
import { mergeDeeply, YamlNode } from './yaml/node.js';
import { checkShape } from './yaml/shape.js';

export const CONFIG_NAMES = ['yml', 'yaml', 'json', 'ts', 'js', 'mjs'].map(
  (extension) => `objectgate.config.${extension}`,
);

const limitShapes = Object.fromEntries(
  Object.entries(defaultLimits).map(([name, limit]) => [name, z.int().min(1).default(limit)]),
) as Record<keyof Limits, z.ZodDefault<z.ZodInt>>;

const days = (meaning: string) => z.int().min(1).max(36_500).optional().describe(`${meaning} By default, for good.`);

export const configShape = z.object({
  schema: z
    .string()
    .min(1)
    .refine((name) => name !== 'objectgate', 'the schema "objectgate" holds the tables of the gateway itself')
    .default('public')
    .describe('The PostgreSQL schema that holds the tables.'),
  env_file: z.string().min(1).optional().describe('A file of environment variables, relative to the config file.'),
  limits: z.object(limitShapes).prefault({}).describe('Bounds on requests and files.'),
  pool_size: z.int().min(1).optional().describe('The most connections that one process opens to a PostgreSQL server.'),
  connection: connectionShape,
  log: section('What is logged besides warnings and errors.', {
    requests: z.boolean().default(false).describe('Writes a line for every request.'),
    slow_query_ms: z.int().min(0).default(1000).describe('A statement that takes this long is logged.'),
  }),
  language: z.string().min(1).default('en').describe('The language that the metadata files are written in.'),
  metadata_writes: z.boolean().optional().describe('Lets an admin POST to /api/metadata. By default, only under dev.'),
  files: section('Uploaded files.', {
    keep_unattached_hours: z
      .int()
      .min(1)
      .max(1_000_000)
      .default(24)
      .describe('How long an upload that no record holds is kept.'),
  }),
  search: section('Full-text search and embeddings.', {
    language: z.enum(SEARCH_LANGUAGES).default('english').describe('Whose stems and stop words full text uses.'),
    model: z.string().min(1).default('text-embedding-3-small').describe('For an "ai.search" that names no model.'),
    batch_size: z.int().min(1).max(2048).default(100).describe('The most texts in one call to the provider.'),
    timeout_ms: z.int().min(1).max(3_600_000).default(30_000).describe('How long one such call may take.'),
  }),
  federation: federationShape,
  ...guardShapes,
  jwt: jwtShape,
  sign_in: signInShape,
  webhooks: webhooksShape,
  workflows: section('The runs of workflows.', {
    keep_finished_days: days('How long a run is kept after it has finished.'),
  }),
  notifications: section('Notifications in the app.', {
    keep_read_days: days('How long a notification is kept after it has been read.'),
    keep_days: days('How long a notification is kept, whether or not it has been read.'),
  }),
  mail: section('Mail goes through the server in OBJECTGATE_SMTP_URL.', {
    from: z.string().min(1).default('objectgate@localhost').describe('The sender of every mail.'),
  }),
});

export type Config = Readonly<z.output<typeof configShape>>;
export type ConfigInput = z.input<typeof configShape>;

/** The config files that apply, weakest first: that of the working directory, then those of the app's directories. */
export function findConfigFiles(dirs: readonly string[], problems: Problems): string[] {
  return [...new Set(['.', ...dirs].map((dir) => resolve(dir)))].flatMap((dir) => {
    const [file, ...others] = CONFIG_NAMES.map((name) => join(dir, name)).filter((path) => existsSync(path));
    if (!file) return [];
    for (const other of others) {
      problems.error(startOf(other), `${basename(file)} is in the same directory.`, 'Keep one config file.');
    }
    return [file];
  });
}

/** Merges the config files and `overrides`, and loads the `env_file`. */
export async function loadConfig(
  files: readonly string[],
  overrides: ConfigInput,
  problems: Problems,
): Promise<{ config: Config; configNode: YamlNode }> {
  const layers: YamlNode[] = [];
  for (const file of files) {
    const documents = /\.(ts|m?js)$/.test(file)
      ? await importConfig(file, problems)
      : readDocuments(file, defaultLimits, problems);
    for (const document of documents) {
      if (document.isMap) layers.push(document);
      else problems.error(document, 'A config file must hold a map of settings.');
    }
  }
  const merged = [...layers, YamlNode.of(overrides, startOf('(options)'))].reduce(mergeDeeply);
  const config = checkShape(merged, configShape, problems, { unknownKeys: 'error' }) ?? configShape.parse({});
  loadConfiguredEnvFile(merged, problems);
  const { limits } = config;
  if (limits.default_page_size > limits.max_page_size) {
    const raw = merged.get('limits')?.get('default_page_size');
    if (raw) problems.error(raw, `"default_page_size" is above "max_page_size" (${limits.max_page_size}).`);
    limits.default_page_size = limits.max_page_size;
  }
  return { config, configNode: merged };
}

async function importConfig(file: string, problems: Problems): Promise<YamlNode[]> {
  const exports = await new Importer(problems).exportsOf(file);
  if (!exports) return [];
  const settings = [...exports].map(([name, { value, source }]) => [name, YamlNode.of(value, source, name)] as const);
  return [YamlNode.of({}, startOf(file)).withEntries(settings)];
}
