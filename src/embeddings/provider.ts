import type OpenAI from 'openai';
import { SetupError } from '../common/errors.js';
import type { Embed } from '../engine/read/vectors.js';

const OPENAI_HOST = 'api.openai.com';

async function connect(baseURL: string, key: string | undefined): Promise<OpenAI> {
  const { default: Client } = await import('openai');
  // Without these nulls, the client would send the environment's OpenAI account to whatever host the URL names.
  const account = { adminAPIKey: null, organization: null, project: null };
  // The client requires a key, but a local server may have none.
  const defaultHeaders = key ? {} : { Authorization: null };
  return new Client({ baseURL, apiKey: key ?? 'none', ...account, defaultHeaders, maxRetries: 0 });
}

/** The OpenAI-compatible endpoint in the environment, if any. */
export function endpointOf(environment: NodeJS.ProcessEnv): Embed | undefined {
  const { OBJECTGATE_EMBEDDINGS_URL: url, OBJECTGATE_EMBEDDINGS_KEY: key } = environment;
  if (!url) return undefined;
  if (!/^https?:\/\//.test(url) || !URL.canParse(url)) {
    throw new SetupError('OBJECTGATE_EMBEDDINGS_URL must be a base URL such as http://localhost:11434/v1.');
  }
  const isOpenAi = new URL(url).hostname === OPENAI_HOST;
  let client: Promise<OpenAI> | undefined;
  return async (input, { model, dimensions, signal }) => {
    client ??= connect(url, key || undefined);
    const body = {
      input,
      // Routers need the vendor prefix, and OpenAI itself does not take it.
      model: isOpenAi ? model.replace(/^openai\//, '') : model,
      // Other models have one size, and some refuse to be asked for it.
      dimensions: model.includes('text-embedding-3') ? dimensions : undefined,
      // Not every server knows base64, the client's default.
      encoding_format: 'float',
    } as const;
    const { data } = await (await client).embeddings.create(body, { signal });
    return Array.isArray(data) ? data.toSorted((a, b) => a.index - b.index).map(({ embedding }) => embedding) : [];
  };
}
