// A textarea turns every line end into "\n". These functions preserve the stored ones.

const LINE_END = /\r\n?|\n/g;

export const withPlainLineEnds = (text: string): string => text.replace(LINE_END, '\n');

/** Restores the line ends of `before`. New lines use its first line end. */
export function keepLineEnds(before: string, edited: string): string {
  if (!before.includes('\r')) return edited;
  const ends = before.match(LINE_END) ?? [];
  const [old, lines] = [before.split(LINE_END), edited.split('\n')];
  const changed = lines.findIndex((line, index) => line !== old[index]);
  const added = lines.length - old.length;
  const endOf = (index: number): string | undefined => {
    if (changed < 0 || index < changed) return ends[index];
    return index - added >= changed ? ends[index - added] : undefined;
  };
  const text = lines.reduce((all, line, index) => all + (endOf(index - 1) ?? ends[0]) + line);
  // A lone "\r" that ends up before a "\n" would swallow a line.
  return withPlainLineEnds(text) === edited ? text : edited;
}
