import type { Needs } from '../../core/view.js';
import type { Dataset } from '../../query/dataset.js';

/** A conversion lists a table before it writes a row, so one that was stopped leaves it empty. */
function unfilled(data: Dataset, table: string): string | undefined {
  const { blocks, rows } = data.coverage.of(table);
  const shortfall = blocks + rows === 0 && data.coverage.shortfalls().get(table);
  const command = `chainarrow convert <input> --out <this dataset> --tables ${table}`;
  return shortfall ? `${shortfall} Fill it from an input that holds it: ${command}` : undefined;
}

/** The first thing that the dataset lacks, and where to get it. */
export function lackOf(data: Dataset, needs: Needs): string | undefined {
  for (const [table, columns] of Object.entries(needs)) {
    const lack = data.lacks({ [table]: columns }) ?? unfilled(data, table);
    const comesFrom = data.schema.tables.find(({ name }) => name === table)?.comesFrom;
    if (lack) return comesFrom ? `${comesFrom} ${lack}` : lack;
  }
  return undefined;
}
