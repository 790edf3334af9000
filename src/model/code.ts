/** A function from a hook or action file, whose types nothing has checked. */
export type UserFunction = (...args: unknown[]) => unknown;

export const HOOK_EVENTS = [
  ...['beforeFind', 'afterFind', 'beforeCount', 'afterCount'],
  ...['beforeCreate', 'afterCreate', 'beforeUpdate', 'afterUpdate', 'beforeDelete', 'afterDelete'],
] as const;

export type HookEvent = (typeof HOOK_EVENTS)[number];
