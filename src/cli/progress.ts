const BAR_WIDTH = 30;
const CLEAR_LINE = '\r\u001b[K';

type Terminal = Pick<NodeJS.WriteStream, 'isTTY' | 'write'>;

/** Draws only on a terminal, and not to a file or a pipe. */
export class ProgressBar {
  constructor(private readonly terminal: Terminal = process.stderr) {}

  show(done: number, total: number): void {
    const bar = '#'.repeat(Math.min(BAR_WIDTH, Math.floor((BAR_WIDTH * done) / total))).padEnd(BAR_WIDTH, '.');
    this.draw(`[${bar}] ${done} of ${total}`);
  }

  clear(): void {
    this.draw('');
  }

  private draw(line: string): void {
    if (this.terminal.isTTY) this.terminal.write(CLEAR_LINE + line);
  }
}
