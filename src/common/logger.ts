type Log = (details: Record<string, unknown>, message: string) => void;

/** The part of pino's interface that the gateway uses. */
export interface Logger {
  readonly info: Log;
  readonly warn: Log;
  readonly error: Log;
}

/** Plain lines on standard error, for people at a terminal. */
export const terminalLogger: Logger = {
  info: (_details, message) => console.error(message),
  warn: (_details, message) => console.error(message),
  error: ({ err }, message) => (err === undefined ? console.error(message) : console.error(message, err)),
};
