import type { GraphQLSchema } from 'graphql';
import type { Rights } from '../../access/rights.js';
import type { Data } from '../../common/values.js';
import type { Translator } from '../../metadata/i18n/translations.js';
import type { App } from '../../metadata/load.js';
import type { Caller } from '../../model/caller.js';

/** Who is asking about which app, and in which language. */
export interface Viewer {
  readonly app: App;
  readonly schema: GraphQLSchema;
  readonly caller: Caller;
  readonly rights: Rights;
  readonly translator: Translator;
}

export interface Entry {
  readonly id: string;
  present(): Data;
}

/** The entries of one kind that the viewer may see. Any other does not exist for them. */
export type Presenter = (viewer: Viewer) => Entry[];
