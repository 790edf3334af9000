import { isData, own } from '../common/values.js';

/**
 * Reads the claim at a dotted path. A step may itself contain dots, as a claim named by a URL does.
 * `open` transforms each intermediate value.
 */
export function claimAt(claims: unknown, path: string, open?: (value: unknown) => unknown): unknown {
  if (!isData(claims)) return undefined;
  if (Object.hasOwn(claims, path)) return claims[path];
  for (let dot = path.indexOf('.'); dot >= 0; dot = path.indexOf('.', dot + 1)) {
    const inner = own(claims, path.slice(0, dot));
    const found = claimAt(open ? open(inner) : inner, path.slice(dot + 1), open);
    if (found !== undefined) return found;
  }
  return undefined;
}
