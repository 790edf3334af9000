// This folder holds the types of a loaded app (the catalog), and the tree of expressions and predicates.

import type { ObjectModel } from './object.js';
import type { SignIn } from './permissions.js';
import type { Workflow } from './workflow.js';

/** Everything that the metadata files say, checked. Never changed once loaded: a reload makes a new one. */
export interface Catalog {
  readonly objects: ReadonlyMap<string, ObjectModel>;
  readonly workflows: ReadonlyMap<string, Workflow>;
  readonly signIn?: SignIn;
}
