import { MessageType, parseMessage } from 'graphql-ws';
import { messageOf } from '../../common/errors.js';
import { parseJson, stringifyJson } from '../../common/json.js';

const FROM_SERVERS = [MessageType.ConnectionAck, MessageType.Next, MessageType.Error];

/** Why a client must not send this message, which `graphql-ws` does not tell it. */
export function faultOfMessage(text: string): string | undefined {
  try {
    const { type } = parseMessage(text);
    return FROM_SERVERS.includes(type) ? `Only a server sends a message of the type "${type}".` : undefined;
  } catch (error) {
    return error instanceof SyntaxError ? `The message is not JSON: ${error.message}` : messageOf(error);
  }
}

/**
 * `graphql-ws` reads and writes with `JSON`, which rounds long numbers. So a message passes through it as one string,
 * and these two turn that string into the message and back.
 */
export const keepingDigits = {
  jsonMessageReviver: (_key: string, text: string): unknown => parseJson(text),
  jsonMessageReplacer: (_key: string, message: unknown): string => stringifyJson(message),
};

export const wrapMessage = (text: string): string => JSON.stringify(text);

/** A pong does not pass the replacer. */
export const unwrapMessage = (data: string): string => (data.startsWith('"') ? JSON.parse(data) : data);
