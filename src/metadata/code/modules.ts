import { readFileSync } from 'node:fs';
import type { Jiti, ModuleCache } from 'jiti';
import { GatewayError, messageOf, ValidationError } from '../../common/errors.js';
import { isData } from '../../common/values.js';
import type { SourceLocation } from '../../model/object.js';
import { type Problems, startOf } from '../problems.js';

/** What a file exports, each under its name and with the line that first mentions it. */
export type Exports = ReadonlyMap<string, { readonly value: unknown; readonly source: SourceLocation }>;

/** Runs TypeScript and JavaScript files. Each importer reads them afresh, and the local files they import once. */
export class Importer {
  readonly #modules: ModuleCache = Object.create(null);
  #jiti: Jiti | undefined;

  constructor(private readonly problems: Problems) {}

  /** Imports a file. The members of a default export that is an object count as exports too. */
  async exportsOf(file: string): Promise<Exports | undefined> {
    const { createJiti } = await import('jiti');
    this.#jiti ??= createJiti(import.meta.url, {
      fsCache: false,
      moduleCache: false,
      interopDefault: true,
      // App code gets this gateway's own error classes, so that the gateway recognizes what it throws.
      virtualModules: { objectgate: { GatewayError, ValidationError } },
    });
    try {
      const text = readFileSync(file, 'utf8');
      const options = { filename: file, async: true, forceTranspile: true, cache: this.#modules };
      if (!this.#modules[file]?.loaded) await this.#jiti.evalModule(text, options);
      const { default: main, ...named } = this.#modules[file]?.exports ?? {};
      // Spreading a class instance loses its methods, so it is also kept whole.
      const whole = isData(main) ? {} : { default: main };
      const members = Object.entries({ ...named, ...(typeof main === 'object' && main), ...whole });
      const present = members.filter(([name, value]) => value !== undefined && name !== '__esModule');
      return new Map(present.map(([name, value]) => [name, { value, source: firstMention(file, text, name) }]));
    } catch (error) {
      this.#report(file, error);
      return undefined;
    }
  }

  #report(file: string, error: unknown): void {
    const message = messageOf(error);
    const [, reason, place, line, column] = /^(?:\w+: )?(.*?)\s*\n (.+):(\d+):(\d+)$/s.exec(message) ?? [];
    if (place) {
      const source = { file: place, line: Number(line), column: Number(column) + 1 };
      this.problems.error(source, `This file does not compile: ${reason}`);
      return;
    }
    const [headline] = message.split('\n');
    this.problems.error(whereThrown(file, error), `This file cannot be loaded: ${headline}`);
  }
}

function firstMention(file: string, text: string, name: string): SourceLocation {
  const lines = text.split('\n');
  const index = lines.findIndex((line) => !/^\s*(import|\/[/*]|\*)/.test(line) && line.split(/[^\w$]+/).includes(name));
  return index < 0 ? startOf(file) : { file, line: index + 1, column: (lines[index]?.indexOf(name) ?? 0) + 1 };
}

/** Compiling keeps lines where they were, but not columns. */
function whereThrown(file: string, error: unknown): SourceLocation {
  const [, after = ''] = (error instanceof Error ? (error.stack ?? '') : '').split(`${file}:`);
  return { file, line: Number.parseInt(after, 10) || 1, column: 1 };
}
