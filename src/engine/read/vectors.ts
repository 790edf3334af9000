import { badInput, GatewayError } from '../../common/errors.js';
import { type Data, isData } from '../../common/values.js';
import { scalar } from '../../fields/spec.js';
import { type Expression, type Fusion, type Literal, literal, type Similarity } from '../../model/expression.js';
import type { ObjectModel, SemanticSearch } from '../../model/object.js';
import type { Query } from '../../query/query.js';
import { searchVector } from '../../query/search.js';
import { storedDimension } from '../../storage/search/embeddings.js';
import { executorOf, type Session } from '../session.js';

/** Returns one vector for each text, in order. `dimensions` is that of the `target_field`, if there is one. */
export type Embed = (
  texts: string[],
  request: { readonly model: string; readonly dimensions?: number; readonly signal: AbortSignal },
) => Promise<readonly ArrayLike<number>[]>;

export interface EmbedSource {
  /** The option of `createGateway`. */
  custom?: Embed;
  /** Set by the embeddings feature when there is a provider. */
  ofQuery?(search: SemanticSearch, text: string): Promise<readonly number[]>;
}

/** Each text may cost a call to the provider. */
const MAX_TEXTS = 10;

/** Fills in a checked vector and a dimension for each similarity in the query. */
export async function withVectors(session: Session, query: Query): Promise<Query> {
  const { ofQuery } = session.runtime.embedding;
  const done = new Map<object, unknown>();
  let texts = 0;

  async function similarity({ text, ...node }: Similarity): Promise<Similarity> {
    if (text) {
      const { semanticSearch } = node.object;
      if (!ofQuery || !semanticSearch) throw noProvider(node.object);
      if (isBlank(text)) throw badInput('A search by similarity needs some text.');
      if (++texts > MAX_TEXTS) throw badInput(`One query can search by similarity for ${MAX_TEXTS} texts at most.`);
      const vector = await ofQuery(semanticSearch, String(text.value));
      return { ...node, vector: literal(scalar('vector'), vector), dimension: vector.length };
    }
    if (node.dimension) return node;
    const stored = await storedDimension(executorOf(session), node.object);
    const vector = searchVector(node.vector.value, { dimension: stored }, { limits: session.runtime.limits, path: [] });
    return { ...node, vector, dimension: (vector.value as number[]).length };
  }

  async function fusion(node: Fusion): Promise<Expression> {
    const { text } = node.near;
    const wordsOnly = text && (isBlank(text) || (node.wordsSuffice && !ofQuery));
    return wordsOnly ? node.words : { ...node, near: await similarity(node.near) };
  }

  // Like `shapeOf`, this walks whatever the tree holds, and stops at literals and at the catalog.
  async function visit(value: unknown): Promise<unknown> {
    if (!Array.isArray(value) && (!isData(value) || value.kind === 'literal' || value.ref)) return value;
    if (!done.has(value)) done.set(value, await rebuilt(value));
    return done.get(value);
  }

  async function rebuilt(node: Data | unknown[]): Promise<unknown> {
    if (isNode(node, 'similarity')) return similarity(node);
    if (isNode(node, 'fusion')) return fusion(node);
    const copy = Array.isArray(node) ? [] : {};
    for (const [key, part] of Object.entries(node)) Reflect.set(copy, key, await visit(part));
    return copy;
  }

  return (await visit(query)) as Query;
}

const isBlank = ({ value }: Literal): boolean => String(value).trim() === '';

const isNode = <Kind extends Expression['kind']>(node: unknown, kind: Kind): node is Expression & { kind: Kind } =>
  isData(node) && node.kind === kind;

const noProvider = ({ name }: ObjectModel): GatewayError =>
  new GatewayError(
    'UNAVAILABLE',
    `Searching "${name}" by meaning needs an embedding provider: set OBJECTGATE_EMBEDDINGS_URL, or pass "embed" to createGateway.`,
  );
