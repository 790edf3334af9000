// Merged cells. A sheet lists them after its rows, so they take a reading of their own.
import { columnIndex, MOST_COLUMNS } from '../../spreadsheet.js';
import { isFilled } from '../table.js';
import type { Archive } from './archive.js';
import { mentions, parseWhole } from './xml.js';

/** Rows count from 1 and columns from 0. Both ends belong to it. */
export interface Merge {
  readonly top: number;
  readonly bottom: number;
  readonly left: number;
  readonly right: number;
}

const RANGE = /^([a-z]{1,3})(\d+):([a-z]{1,3})(\d+)$/i;

/** From the top down. */
export async function mergesOf(archive: Archive, part: string): Promise<Merge[]> {
  const merges: Merge[] = [];
  if (!(await mentions(archive, part, /mergeCell/))) return merges;
  await parseWhole(archive, part, {
    open(name, { ref = '' }) {
      const [, left, top, right, bottom] = (name === 'mergeCell' && RANGE.exec(ref)) || [];
      if (!left || !right) return;
      merges.push({ top: Number(top), bottom: Number(bottom), left: columnIndex(left), right: columnIndex(right) });
      archive.assertWithin('input_values', merges.length, 'has too many merged cells');
    },
  });
  return merges.sort((a, b) => a.top - b.top);
}

/** Takes the rows of a sheet in their order, and makes each hold what its merged cells show. */
export class MergedCells {
  private next = 0;
  private current: (Merge & { readonly value: unknown })[] = [];

  constructor(
    private readonly archive: Archive,
    private readonly merges: readonly Merge[],
  ) {}

  /** A cell that is merged downwards stands for each of its rows that holds something of its own. */
  apply(at: number, cells: unknown[]): void {
    for (let merge = this.merges[this.next]; merge && merge.top <= at; merge = this.merges[++this.next]) {
      this.current.push({ ...merge, value: merge.top === at ? (cells[merge.left] ?? null) : null });
    }
    if (this.current.length === 0) return;
    this.current = this.current.filter(({ bottom }) => bottom >= at);
    const width = this.current.reduce((sum, { left, right }) => sum + Math.abs(right - left) + 1, 0);
    if (width > MOST_COLUMNS) throw this.archive.damaged(`merged cells overlap in row ${at}`);
    // LibreOffice keeps what the covered cells held, unseen.
    for (const { top, left, right } of this.current) {
      while (cells.length <= left) cells.push(null);
      cells.fill(null, top === at ? left + 1 : left, right + 1);
    }
    if (isFilled({ at, cells })) for (const { left, value } of this.current) cells[left] = value;
  }
}
