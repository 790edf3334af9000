import { badInput, GatewayError } from '../common/errors.js';
import { consoleRoutes } from './console-routes.js';
import { fileRoutes } from './file-routes.js';
import { metadataRoutes } from './metadata-routes.js';
import { queryRoutes } from './query-routes.js';
import { reportRoutes } from './report-routes.js';
import type { Route } from './route.js';

const ROUTES: readonly Route[] = [...queryRoutes, ...metadataRoutes, ...fileRoutes, ...reportRoutes, ...consoleRoutes];

function paramsOf({ path }: Route, pathname: string): Record<string, string> | undefined {
  const [wanted, given] = [path.split('/'), pathname.replace(/\/$/, '').split('/')];
  const open = wanted.at(-1) === '*' && wanted.pop() !== undefined;
  if (open ? given.length < wanted.length : given.length !== wanted.length) return undefined;
  const params: Record<string, string> = {};
  for (const [index, step] of wanted.entries()) {
    if (step.startsWith(':')) params[step.slice(1)] = decoded(given[index] ?? '');
    else if (step !== given[index]) return undefined;
  }
  return params;
}

function decoded(step: string): string {
  try {
    return decodeURIComponent(step);
  } catch {
    throw badInput('The path holds a "%" that encodes nothing.');
  }
}

export function findRoute(method: string, pathname: string): { route: Route; params: Record<string, string> } {
  const others: string[] = [];
  for (const route of ROUTES) {
    const params = paramsOf(route, pathname);
    if (params && route.method === (method === 'HEAD' ? 'GET' : method)) return { route, params };
    if (params) others.push(route.method);
  }
  const hint = others.length > 0 ? `It takes ${others.join(' or ')}.` : 'GraphQL is at /graphql.';
  throw new GatewayError('NOT_FOUND', `Nothing answers ${method} at this path. ${hint}`);
}
