// Text in aligned columns, by the width that it takes in a terminal.

const PRINTABLE_ASCII = /^[ -~]*$/;

export const isAscii = (text: string): boolean => PRINTABLE_ASCII.test(text);

let measure = (text: string): number => [...text].length;

/**
 * Await this before aligning text that may not be ASCII; until then each character counts as one cell. string-width
 * takes longer to load than a small query to run, and Node 20.12 cannot load it synchronously.
 */
export async function loadCharacterWidths(): Promise<void> {
  measure = (await import('string-width')).default;
}

export const widthOf = (text: string): number => (isAscii(text) ? text.length : measure(text));

/** Text that is wider than `width` comes back as it is. */
export function padCell(text: string, width: number, alignRight: boolean): string {
  const padding = ' '.repeat(Math.max(0, width - widthOf(text)));
  return alignRight ? padding + text : text + padding;
}

export const joinCells = (cells: readonly string[]): string => cells.join('  ').trimEnd();

/** Lines of aligned columns. Those from `firstNumeric` on align to the right. */
export function alignColumns(rows: readonly (readonly string[])[], firstNumeric = Infinity): string[] {
  const widths = rows[0]?.map((_, column) => Math.max(...rows.map((row) => widthOf(row[column])))) ?? [];
  return rows.map((row) =>
    joinCells(row.map((cell, column) => padCell(cell, widths[column], column >= firstNumeric))),
  );
}
