import { type Command, Option } from 'commander';
import type { Gateway, GatewayOptions } from '../gateway.js';
import { listen } from '../server/listen.js';
import { appOptions, type DatabaseFlags, wholeNumber, withDatabaseFlags } from './options.js';
import { ensureTrialSecret } from './trial-secret.js';

interface ServeFlags extends DatabaseFlags {
  readonly port: number;
  readonly host: string;
}

function serverCommand(program: Command, name: string, description: string): Command {
  const port = new Option('--port <port>', 'the port; 0 picks a free one')
    .env('PORT')
    .default(4000)
    .argParser(wholeNumber(0, 65_535));
  return withDatabaseFlags(
    program
      .command(name)
      .description(description)
      .argument('[dir]', 'the directory of the app', 'schemas')
      .addOption(port),
  );
}

const devSecret = ({ dataDir }: ServeFlags): string => process.env.OBJECTGATE_JWT_SECRET || ensureTrialSecret(dataDir);

export function addServerCommands(program: Command): void {
  serverCommand(program, 'dev', 'Serve on loopback as an admin, and reload on change').action(
    (dir: string, flags: ServeFlags) =>
      serveUntilStopped(
        { ...flags, host: '127.0.0.1' },
        { ...appOptions(dir, flags), dev: true, jwtSecret: devSecret(flags) },
        async (gateway) => {
          const { reloadOnChange } = await import('./watch.js');
          return reloadOnChange(gateway, dir, flags.dataDir);
        },
      ),
  );
  serverCommand(program, 'serve', 'Serve in production, where a request without a token is anonymous')
    .option('--host <host>', 'the address to listen on', '0.0.0.0')
    .action(async (dir: string, flags: ServeFlags) => {
      const { pino, destination } = await import('pino');
      await serveUntilStopped(flags, { ...appOptions(dir, flags), logger: pino(destination({ dest: 2, sync: true })) });
    });
}

type Stop = () => Promise<void>;

async function serveUntilStopped(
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
    const stopped = new Promise((resolve) => process.once('SIGINT', resolve).once('SIGTERM', resolve));
    listening.serve(gateway.handler, gateway.upgrade);
    console.log(`objectgate is ready at ${listening.url}`);
    await stopped;
    await stop?.();
  } finally {
    await Promise.all([listening.close(), gateway?.drain()]);
    await gateway?.close();
  }
}
