import type { Command } from 'commander';
import { addDeclaredFlags, loadChains } from './declared-flags.js';

export async function addSchema(program: Command, isAsked: boolean): Promise<void> {
  const command = program
    .command('schema')
    .description('list the tables of a chain, or their columns')
    .argument('[chain]', 'with none, every chain and table is listed')
    .argument('[table]', 'one table')
    .option('--json', 'print it as JSON');
  if (!isAsked) return;
  const chains = await loadChains();
  const { printSchema, columnOptions } = await import('./schema-listing.js');
  addDeclaredFlags(command, chains, columnOptions(chains));
  command.action((chain, table, flags) => printSchema(chains, chain, table, flags));
}
