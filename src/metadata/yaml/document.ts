import { isAlias, isMap, isScalar, isSeq, LineCounter, type ParsedNode, parseAllDocuments, type YAMLMap } from 'yaml';
import type { Limits } from '../../common/limits.js';
import { decodeText, readBytes } from '../file-text.js';
import { type Problems, startOf } from '../problems.js';
import { type NodePosition, YamlNode } from './node.js';

/** Duplicate and merge keys are handled below, where the messages can say more, and in linear time. */
const YAML_OPTIONS = {
  schema: 'core',
  merge: false,
  uniqueKeys: false,
  resolveKnownTags: false,
  prettyErrors: false,
} as const;

const QUOTE_IT = 'Put text in quotes if it holds ": " or starts with a sign such as *, &, @, %, [ or {.';
const SYNTAX_HINTS = new Map([
  ['TAB_AS_INDENT', 'Indent with spaces.'],
  ['BAD_INDENT', 'Check the indentation, and that each bracket above is closed.'],
  ['BLOCK_AS_IMPLICIT_KEY', `Check the indentation. ${QUOTE_IT}`],
  ['BAD_SCALAR_START', QUOTE_IT],
  ['BAD_ALIAS', QUOTE_IT],
  ['BAD_DQ_ESCAPE', 'Use single quotes around text that holds backslashes.'],
]);

/** Explains stray characters from an editor or a web page, which the parser's message does not name. */
function pastingHint(text: string, offset: number, format: string): string | undefined {
  const [line = ''] = text.slice(text.lastIndexOf('\n', offset) + 1).split('\n', 1);
  if (line.startsWith('```')) return 'Remove the lines that start with ```.';
  if (format === 'YAML' && /^ *\t/.test(line)) return 'Indent with spaces, not tabs.';
  return line.includes('\u00A0') ? 'This line holds a no-break space. Type a plain one.' : undefined;
}

/** Parses a YAML or JSON file into its non-empty documents. Returns none if it cannot be read. */
export function readDocuments(file: string, limits: Limits, problems: Problems): YamlNode[] {
  const bytes = readBytes(file, limits, problems);
  return bytes ? parseDocuments(file, bytes, limits, problems) : [];
}

/** Like `readDocuments`, from bytes. */
export function parseDocuments(file: string, bytes: Uint8Array, limits: Limits, problems: Problems): YamlNode[] {
  const text = decodeText(file, bytes, problems);
  if (text === undefined) return [];
  const lineCounter = new LineCounter();
  const locate: NodePosition['locate'] = (offset) => {
    const { line, col } = lineCounter.linePos(offset);
    return { file, line, column: col };
  };
  const format = /\.json$/i.test(file) ? 'JSON' : 'YAML';
  // The parser would take such a comment for a part of the next key.
  const comment = format === 'JSON' ? text.split('\n').findIndex((line) => /^\s*\/[/*]/.test(line)) : -1;
  if (comment >= 0) {
    problems.error({ file, line: comment + 1, column: 1 }, 'JSON has no comments.', 'Remove it, or write YAML.');
    return [];
  }
  try {
    return parseAllDocuments(text, { ...YAML_OPTIONS, lineCounter }).flatMap(({ contents, errors, warnings }) => {
      // After a syntax error the parser is guessing, so what else it finds in the document is noise.
      const error = errors[0] ?? warnings.find(({ code }) => code === 'TAG_RESOLVE_FAILED');
      if (error) {
        const hint =
          pastingHint(text, error.pos[0], format) ??
          SYNTAX_HINTS.get(error.code) ??
          (errors.length === 0 ? QUOTE_IT : undefined);
        problems.error(locate(error.pos[0]), `This is not valid ${format}: ${error.message}.`, hint);
        return [];
      }
      const root = new TreeBuilder(locate, limits, problems).build(contents, '', contents?.range[0] ?? 0);
      return root.isNull ? [] : [root];
    });
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    problems.error(startOf(file), 'This file is nested too deeply.');
    return [];
  }
}

interface Anchor {
  readonly node: YamlNode;
  /** How many aliases one use of it expands, itself included. */
  readonly weight: number;
  expanded: number;
}

class TreeBuilder {
  readonly #anchors = new Map<string, Anchor>();
  #expanded = 0;

  constructor(
    private readonly locate: NodePosition['locate'],
    private readonly limits: Limits,
    private readonly problems: Problems,
  ) {}

  build(node: ParsedNode | null, key: string, offset: number): YamlNode {
    const position = { locate: this.locate, offset, key };
    if (isAlias(node)) return this.#expand(node.source, position);
    const expandedBefore = this.#expanded;
    let built: YamlNode;
    if (isMap(node)) {
      built = new YamlNode(position, this.#entries(node));
    } else if (isSeq(node)) {
      const items = node.items.map((item) => this.build(item, key, item.range?.[0] ?? offset));
      built = new YamlNode(position, items);
    } else {
      built = new YamlNode(
        position,
        node?.value ?? null,
        node?.type === 'PLAIN' && !node.tag ? node.source : undefined,
      );
    }
    if (node?.anchor) {
      this.#anchors.set(node.anchor, { node: built, weight: 1 + this.#expanded - expandedBefore, expanded: 0 });
    }
    return built;
  }

  #expand(name: string, position: NodePosition): YamlNode {
    const nothing = new YamlNode(position, null);
    const anchor = this.#anchors.get(name);
    if (!anchor) {
      this.problems.error(nothing, `The alias *${name} has no anchor &${name} that ends before it.`, QUOTE_IT);
      return nothing;
    }
    anchor.expanded += anchor.weight;
    if (anchor.expanded > this.limits.yaml_aliases) {
      const message = `&${name} is expanded too often: limits.yaml_aliases is ${this.limits.yaml_aliases}.`;
      this.problems.error(anchor.node, message);
      return nothing;
    }
    this.#expanded += anchor.weight;
    return anchor.node.movedTo(position);
  }

  #entries(map: YAMLMap.Parsed): Map<string, YamlNode> {
    const entries = new Map<string, YamlNode>();
    const inherited: YamlNode[] = [];
    for (const { key, value } of map.items) {
      const offset = key.range[0];
      if (!isScalar(key)) {
        this.problems.error(this.locate(offset), 'A key must be text.', QUOTE_IT);
        continue;
      }
      const name = key.source;
      const entry = this.build(value, name, offset);
      const first = entries.get(name);
      if (name === '<<' && key.type === 'PLAIN') {
        inherited.push(...(entry.isList ? entry.items : [entry]));
      } else if (first) {
        this.problems.error(entry, `The key "${name}" is repeated.`, `It is also on line ${first.source.line}.`);
      } else if (name.startsWith('\u00A0')) {
        this.problems.error(entry, 'This line is indented with no-break spaces.', 'Indent with plain spaces.');
      } else {
        entries.set(name, entry);
      }
    }
    for (const base of inherited) {
      if (!base.isMap && !base.isNull) this.problems.error(base, '"<<" takes a map, or a list of maps.');
      for (const [name, entry] of base.entries) if (!entries.has(name)) entries.set(name, entry);
    }
    return entries;
  }
}
