// This folder loads the app's metadata and provides it to components.

import { createContext, use } from 'react';
import type { Form } from '../../model/ui/form.js';
import type { Application, Menu } from '../../model/ui/navigation.js';
import type { Page } from '../../model/ui/page.js';
import type { Report } from '../../model/ui/report.js';
import type { View } from '../../model/ui/view.js';
import { query } from '../api/graphql.js';
import { ApiError, fetchJson, send } from '../api/http.js';
import { tokenRefused } from '../api/signal.js';
import { storedToken } from '../api/stored.js';
import type { Caller, Language, ObjectMeta, Workflow } from './types.js';

/** The app as the caller may see it. */
export interface Metadata {
  readonly caller: Caller;
  /** Whether the gateway has `signIn`. */
  readonly takesPasswords: boolean;
  /** The object whose records sign in. */
  readonly users?: ObjectMeta;
  /** Whether the caller has a record in `users`. The user `dev` has none. */
  readonly isUser: boolean;
  readonly objects: ReadonlyMap<string, ObjectMeta>;
  readonly languages: readonly Language[];
  readonly apps: readonly Application[];
  readonly menus: readonly Menu[];
  readonly views: readonly View[];
  readonly forms: readonly Form[];
  readonly pages: readonly Page[];
  readonly reports: readonly Report[];
  readonly workflows: readonly Workflow[];
}

export const MetadataContext = createContext<Metadata | undefined>(undefined);

export function useMetadata(): Metadata {
  const metadata = use(MetadataContext);
  if (!metadata) throw new Error('The metadata has not loaded.');
  return metadata;
}

export function useObject(name: string): ObjectMeta {
  const object = useMetadata().objects.get(name);
  if (!object) throw new Error(`There is no object "${name}".`);
  return object;
}

interface Identity extends Caller {
  readonly user_object: string | null;
}

async function loadIdentity(): Promise<Identity> {
  try {
    return (await query<{ me: Identity }>('{ me { id roles user_object } }')).me;
  } catch (error) {
    if (!(error instanceof ApiError && error.code === 'UNAUTHENTICATED' && storedToken.get())) throw error;
    storedToken.set(null);
    tokenRefused.set(false);
    return loadIdentity();
  }
}

const all = async <T>(type: string): Promise<T[]> => (await fetchJson<{ items: T[] }>(`api/metadata/${type}`)).items;

async function loadLanguages(): Promise<Language[]> {
  const response = await send('api/metadata/language');
  document.documentElement.lang = response.headers.get('content-language') ?? 'en';
  return (await response.json()).items;
}

/** Loads the caller's identity, then the metadata that they may see. */
export async function loadMetadata(): Promise<Metadata> {
  const { user_object, ...caller } = await loadIdentity();
  const takesPasswords = user_object !== null;
  const [own, objects, languages, apps, menus, views, forms, pages, reports, workflows] = await Promise.all([
    takesPasswords ? query<{ me: { user: object | null } }>('{ me { user { id } } }') : undefined,
    all<ObjectMeta>('object'),
    loadLanguages(),
    all<Application>('app'),
    all<Menu>('menu'),
    all<View>('view'),
    all<Form>('form'),
    all<Page>('page'),
    all<Report>('report'),
    all<Workflow>('workflow'),
  ]);
  const lists = { languages, apps, menus, views, forms, pages, reports, workflows };
  const users = objects.find(({ name }) => name === user_object);
  const byName = new Map(objects.map((object) => [object.name, object]));
  return { ...lists, caller, takesPasswords, users, isUser: Boolean(own?.me.user), objects: byName };
}
