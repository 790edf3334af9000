// A sheet lists its merged cells after its rows, so they need a separate pass.
import { columnIndex, MAX_COLUMNS } from '../../spreadsheet.js';
import { isFilled } from '../table.js';
import type { Archive } from './archive.js';
import { contains, parseWhole } from './xml.js';

/** Rows count from 1 and columns from 0. Bounds are inclusive. */
export interface Merge {
  readonly top: number;
  readonly bottom: number;
  readonly left: number;
  readonly right: number;
}

const RANGE = /^([a-z]{1,3})(\d+):([a-z]{1,3})(\d+)$/i;

export async function mergesOf(archive: Archive, part: string): Promise<Merge[]> {
  const merges: Merge[] = [];
  if (!(await contains(archive, part, /mergeCell/))) return merges;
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

/** Fills in merged cells. Rows must arrive in order. */
export class MergedCells {
  private next = 0;
  private current: (Merge & { readonly value: unknown })[] = [];

  constructor(
    private readonly archive: Archive,
    private readonly merges: readonly Merge[],
  ) {}

  /** A vertical merge repeats its value in each of its rows that has other content. */
  apply(at: number, cells: unknown[]): void {
    for (let merge = this.merges[this.next]; merge && merge.top <= at; merge = this.merges[++this.next]) {
      this.current.push({ ...merge, value: merge.top === at ? (cells[merge.left] ?? null) : null });
    }
    if (this.current.length === 0) return;
    this.current = this.current.filter(({ bottom }) => bottom >= at);
    const width = this.current.reduce((sum, { left, right }) => sum + Math.abs(right - left) + 1, 0);
    if (width > MAX_COLUMNS) throw this.archive.damaged(`merged cells overlap in row ${at}`);
    // LibreOffice keeps the hidden contents of covered cells.
    for (const { top, left, right } of this.current) {
      while (cells.length <= left) cells.push(null);
      cells.fill(null, top === at ? left + 1 : left, right + 1);
    }
    if (isFilled({ at, cells })) for (const { left, value } of this.current) cells[left] = value;
  }
}
