import type { InternalPart } from './part.js';

/** What each gateway's subscribers wait for, so that the others know which writes to tell of. */
export const interests: InternalPart = {
  name: 'interests',
  statements: [
    `create table if not exists objectgate.interests (
  gateway uuid, key text collate "C", topic text collate "C" not null, caller text, until timestamptz not null,
  primary key (gateway, key))`,
  ],
};
