import { setFlagsFromString } from 'node:v8';
import { type Command, Option } from 'commander';
import { SetupError } from '../common/errors.js';
import type { Gateway, GatewayOptions } from '../gateway.js';
import { listen } from '../server/listen.js';
import { ensureDevSecret } from './dev-secret.js';
import { appOptions, type DatabaseFlags, wholeNumber, withDatabaseFlags } from './options.js';
import { type Lifecycle, serveInWorkers, terminal } from './workers.js';

const MAX_WORKERS = 256;

interface ServeFlags extends DatabaseFlags {
  readonly port: number;
  readonly host: string;
}

function serverCommand(program: Command, name: string, description: string): Command {
  const port = new Option('--port <port>', 'the port; 0 picks a free one')
    .env('PORT')
    .default(4000)
    .argParser(wholeNumber(0, 65_535));
  const command = program.command(name).description(description);
  return withDatabaseFlags(command.argument('[dir]', 'the directory of the app', 'schemas').addOption(port));
}

function dev(dir: string, flags: ServeFlags): Promise<void> {
  const jwtSecret = process.env.OBJECTGATE_JWT_SECRET || ensureDevSecret(flags.dataDir);
  const options = { ...appOptions(dir, flags), dev: true, jwtSecret };
  return serveUntilStopped(terminal, { ...flags, host: '127.0.0.1' }, options, async (gateway) => {
    const { reloadOnChange } = await import('./watch.js');
    return reloadOnChange(gateway, dir, flags.dataDir);
  });
}

export function addServerCommands(program: Command): void {
  serverCommand(program, 'dev', 'Serve on loopback as an admin, and reload on change').action(dev);

  serverCommand(program, 'serve', 'Serve in production, where a request without a token is anonymous')
    .option('--host <host>', 'the address to listen on', '0.0.0.0')
    .option('--workers <count>', 'the processes that share the port', wholeNumber(1, MAX_WORKERS), 1)
    .action(async (dir: string, flags: ServeFlags & { readonly workers: number }) => {
      // On a large machine, V8 would let the heap grow to four times what is live.
      setFlagsFromString('--heap-growing-percent=50');
      const { jsonLogger } = await import('./json-logger.js');
      const options = { ...appOptions(dir, flags), logger: jsonLogger() };
      const serve = (lifecycle: Lifecycle): Promise<void> => serveUntilStopped(lifecycle, flags, options);
      if (flags.workers === 1) return serve(terminal);
      if (options.database) return serveInWorkers(flags.workers, options.logger, serve);
      throw new SetupError(
        '--workers needs a PostgreSQL server, because only one process can open the embedded database. Give --database or DATABASE_URL.',
      );
    });
}

type Stop = () => Promise<void>;

async function serveUntilStopped(
  lifecycle: Lifecycle,
  { port, host }: ServeFlags,
  options: GatewayOptions,
  alongside?: (gateway: Gateway) => Promise<Stop>,
): Promise<void> {
  const listening = await listen(port, host);
  let gateway: Gateway | undefined;
  try {
    const { createGateway } = await import('../gateway.js');
    gateway = await createGateway(options);
    const stop = await alongside?.(gateway);
    listening.serve(gateway.handler, gateway.upgrade);
    await lifecycle.serving(listening.url);
    await stop?.();
  } finally {
    await Promise.all([listening.close(), gateway?.drain()]);
    await gateway?.close();
  }
}
