import type { Dataset } from '../query/dataset.js';
import type { Needs } from '../query/view.js';

/** For the tables that a user may not know an input for. */
const WHERE_TO_GET: Readonly<Record<string, string>> = {
  scams: 'Scams come from the EtherScamDB list, as JSON or CSV.',
  receipts: "Receipts come from era1 and ere archives, or from ethereum-etl's export of them.",
  contracts: "Contracts come from raw blocks, or from ethereum-etl's or BigQuery's export of them.",
};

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
    if (lack) return Object.hasOwn(WHERE_TO_GET, table) ? `${WHERE_TO_GET[table]} ${lack}` : lack;
  }
  return undefined;
}
