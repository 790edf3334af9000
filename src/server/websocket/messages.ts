import { MessageType, parseMessage } from 'graphql-ws';
import { messageOf } from '../../common/errors.js';
import { parseJson, stringifyJson } from '../../common/json.js';

const FROM_SERVERS = [MessageType.ConnectionAck, MessageType.Next, MessageType.Error];

/** Explains why a client's message is invalid, which `graphql-ws` does not report. */
export function messageError(text: string): string | undefined {
  try {
    const { type } = parseMessage(text);
    return FROM_SERVERS.includes(type) ? `Only a server sends a message of the type "${type}".` : undefined;
  } catch (error) {
    return error instanceof SyntaxError ? `The message is not JSON: ${error.message}` : messageOf(error);
  }
}

/**
 * `graphql-ws` uses `JSON`, which rounds long numbers. So each message passes through it as one string, and these two
 * functions convert between that string and the message.
 */
export const keepingDigits = {
  jsonMessageReviver: (_key: string, text: string): unknown => parseJson(text),
  jsonMessageReplacer: (_key: string, message: unknown): string => stringifyJson(message),
};

export const wrapMessage = (text: string): string => JSON.stringify(text);

/** A pong skips the replacer, so it is not wrapped. */
export const unwrapMessage = (data: string): string => (data.startsWith('"') ? JSON.parse(data) : data);
