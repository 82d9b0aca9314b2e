// The flags that chains and analyses declare. They load only for the command that is run.
import { type Command, Option as Flag } from 'commander';
import type { Option, Options } from '../core/options.js';
import { commaList, positiveInteger } from './arguments.js';

interface Owner {
  readonly name: string;
  readonly options?: Options;
}

const PARSERS = {
  count: positiveInteger,
  list: commaList,
  repeated: (item: string, earlier: unknown = []) => [...(earlier as string[]), item],
};

export const loadChains = async () => (await import('../chains/index.js')).CHAINS;

/** Each chain with the options that all its analyses take, and each analysis with its others. */
export async function loadAnalysisOwners(): Promise<{ chains: Owner[]; analyses: Owner[] }> {
  const owners = { chains: [] as Owner[], analyses: [] as Owner[] };
  for (const chain of await loadChains()) {
    const analyses = await chain.loadAnalyses();
    const only = (options: Options = {}, shared: boolean): Options =>
      Object.fromEntries(
        Object.entries(options).filter(([name]) => shared === analyses.every((it) => it.options?.[name])),
      );
    owners.chains.push({ name: chain.name, options: only(analyses[0]?.options, true) });
    owners.analyses.push(...analyses.map(({ name, options }) => ({ name, options: only(options, false) })));
  }
  return owners;
}

/** Adds a flag for each option that `isWanted`, under its name in the library. Returns those names. */
export function addDeclaredFlags(
  command: Command,
  owners: readonly Owner[],
  isWanted: (name: string) => boolean = () => true,
): string[] {
  const names = [...new Set(owners.flatMap(({ options = {} }) => Object.keys(options)))].filter(isWanted);
  for (const name of names) {
    const declared = new Map<string, Option>();
    for (const owner of owners) if (owner.options?.[name]) declared.set(owner.name, owner.options[name]);
    const [{ flag: spelling, argument }] = declared.values();
    const flag = new Flag(
      spelling,
      Array.from(declared, ([owner, { about }]) => `${owner}: ${about}`).join('; '),
    );
    flag.attributeName = () => name;
    if (argument) flag.argParser<unknown>(PARSERS[argument]);
    command.addOption(flag);
  }
  return names;
}
