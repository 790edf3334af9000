/** `!priority,created_at`. */
export function parseSerialOrder(text: string): string[] {
  return text
    .split(',')
    .map((part) => part.trim())
    .filter((part) => part !== '');
}
