import type { z } from 'zod';
import { flag, section } from './yaml/key-shapes.js';

export const connectionShape = section(
  'What works through a proxy or pooler before PostgreSQL. The start finds out whatever is not set here.',
  {
    prepared_statements: flag('Prepares the statements that are repeated.'),
    startup_parameters: flag("Sends the session's settings at login. Otherwise each transaction sets them."),
    cancel_requests: flag('Cancels the statement of a client that has gone.'),
    listen: flag('Keeps a connection for LISTEN, which subscriptions need.'),
  },
);

export type ConnectionConfig = Readonly<z.output<typeof connectionShape>>;
