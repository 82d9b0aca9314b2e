// What `schema` prints. It is apart from the command, so that --help need not load every chain's tables.

import { alignColumns } from '../core/align.js';
import { type Chain, chainNamed } from '../core/chain.js';
import { describeTable, flattenColumns, type TableDescription } from '../core/columns/describe.js';
import { isSet, optionsOf, type TableOptions, tablesWith } from '../core/columns/variants.js';
import { ChainarrowError } from '../core/error.js';
import { printJson } from './text.js';

export const columnOptions = (chains: readonly Chain[]): string[] =>
  chains.flatMap(({ tables }) => tables.flatMap(optionsOf));

function tablesOf(chain: Chain, options: TableOptions = {}, name?: string): TableDescription[] {
  const declared = [...tablesWith(chain.tables, options), ...(chain.views ?? [])];
  const tables = declared.map((table) => describeTable(table, chain.options));
  const chosen = tables.filter((table) => name === undefined || table.name === name);
  if (chosen.length > 0) return chosen;
  const known = tables.map((table) => table.name).join(', ');
  throw new ChainarrowError(
    'INVALID_OPTION',
    `${chain.name} has no table "${name}". Its tables are ${known}.`,
  );
}

function columnLines({ name, about, columns, partitionedBy }: TableDescription): string {
  const rows = flattenColumns(columns).map((column) => [
    `${'  '.repeat(column.depth + 1)}${column.name}`,
    `${column.type}${column.nullable ? '?' : ''}`,
    `${column.about ?? ''}${column.unit ? ` (${column.unit})` : ''}`,
  ]);
  const partitions = partitionedBy.map((column) => [
    `  ${column}`,
    'text',
    "YYYY-MM in UTC, from the part's folder",
  ]);
  return [`${name}: ${about}`, ...alignColumns([...rows, ...partitions])].join('\n');
}

function overview(chain: Chain): string {
  const rows = tablesOf(chain).map(({ name, about }) => [`  ${name}`, about]);
  return [chain.name, ...alignColumns(rows)].join('\n');
}

function hintsAtMoreColumns(chain: Chain, options: TableOptions, name?: string): string[] {
  return chain.tables
    .filter((table) => name === undefined || table.name === name)
    .flatMap((table) =>
      optionsOf(table)
        .filter((option) => !isSet(options, option))
        .map((option) => `${table.name} has more columns with ${chain.options[option].flag}.`),
    );
}

export function printSchema(
  chains: readonly Chain[],
  chainName: string | undefined,
  table: string | undefined,
  { json, ...options }: { json?: boolean },
): void {
  if (chainName === undefined) {
    if (json) printJson(Object.fromEntries(chains.map((chain) => [chain.name, tablesOf(chain, options)])));
    else
      console.log(
        `${chains.map(overview).join('\n\n')}\n\n"chainarrow schema <chain> [table]" shows the columns.`,
      );
    return;
  }
  const chain = chainNamed(chains, chainName);
  const tables = tablesOf(chain, options, table);
  const notes = ['A type with ? may be null.', ...hintsAtMoreColumns(chain, options, table)];
  if (json) printJson(table === undefined ? tables : tables[0]);
  else console.log(`${tables.map(columnLines).join('\n\n')}\n\n${notes.join('\n')}`);
}
