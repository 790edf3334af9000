import type { DocumentNode } from 'graphql';
import { RepeatCache } from '../common/repeat-cache.js';

const MAX_DOCUMENTS = 1000;
/** A parsed document takes up to a hundred times the memory of its text. */
const MAX_CHARACTERS = 500_000;

const byText = <T extends object>(): RepeatCache<T> =>
  new RepeatCache<T>({ max: MAX_DOCUMENTS, maxSize: MAX_CHARACTERS, sizeCalculation: (_, text) => text.length + 1 });

export class DocumentCache {
  readonly documentCache = byText<DocumentNode>();
  readonly errorCache = byText<Error>();
  readonly #valid = new WeakSet<DocumentNode>();

  markValid(document: DocumentNode): void {
    this.#valid.add(document);
  }

  findValid(text: string): DocumentNode | undefined {
    const document = this.documentCache.get(text);
    return document && this.#valid.has(document) ? document : undefined;
  }
}
