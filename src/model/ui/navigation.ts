import type { Link, Titled } from './common.js';

/** Has a `link`, or `items` that make it a section, or neither as a separator or heading. */
export interface MenuItem {
  readonly label: string;
  readonly icon?: string;
  readonly link?: Link;
  readonly items?: readonly MenuItem[];
}

export interface Menu extends Titled {
  /** Without an app, the menu belongs to the apps that list it, or else to all. */
  readonly app?: string;
  readonly items: readonly MenuItem[];
}

export interface Application extends Titled {
  readonly logo?: string;
  readonly color?: string;
  readonly home?: Link;
  /** Its whole navigation: its menus, then its own objects and pages. If empty, offer every object. */
  readonly items: readonly MenuItem[];
}
