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
  /** Whether the caller is one of `users`, which the user `dev` is not. */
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

interface Identity {
  readonly me: Caller;
  readonly callerType: { readonly fields: readonly { name: string; type: { name: string | null } }[] };
}

async function loadIdentity(): Promise<Identity> {
  try {
    return await query('{ me { id roles } callerType: __type(name: "Gate_Caller") { fields { name type { name } } } }');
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

export async function loadMetadata(): Promise<Metadata> {
  const { me, callerType } = await loadIdentity();
  // `me` has a `user` exactly when the gateway has `signIn`.
  const user = callerType.fields.find(({ name }) => name === 'user');
  const [own, objects, languages, apps, menus, views, forms, pages, reports, workflows] = await Promise.all([
    user && query<{ me: { user: object | null } }>('{ me { user { id } } }'),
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
  const byName = new Map(objects.map((object) => [object.name, object]));
  const users = objects.find(({ graphql }) => graphql.type === user?.type.name);
  return {
    caller: me,
    takesPasswords: user !== undefined,
    users,
    isUser: Boolean(own?.me.user),
    objects: byName,
    languages,
    apps,
    menus,
    views,
    forms,
    pages,
    reports,
    workflows,
  };
}
