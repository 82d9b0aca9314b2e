import type { Denomination } from '../../core/chain.js';
import { chainNamed } from '../../core/chain.js';
import { ChainarrowError } from '../../core/error.js';
import { suggest } from '../../core/names.js';
import { allOptions } from '../../core/options.js';
import type { Dataset } from '../../query/dataset.js';
import { type AnyRow, Result } from '../../query/results/result.js';
import type { ChainDefinition } from '../chain.js';
import type { Analysis } from './declaration.js';
import { lackOf } from './needs.js';
import { type CommonAnalyzeOptions, type Settings, settingsFor } from './options.js';
import { coinDenominations } from './units.js';

/** An analysis of a dataset's chain. */
export interface AnalysisInfo {
  name: string;
  title: string;
  /** One line on what is counted, and how. */
  method: string;
  /** What the dataset would need, and where to get it. Null if the analysis can run. */
  lacks: string | null;
}

/** The outcome of one run. */
export interface Answer {
  readonly analysis: Analysis;
  readonly result: Result;
  readonly notes: readonly string[];
  /** What is amiss with the tables that it read, which holds for other analyses too. */
  readonly caveats: readonly string[];
  /** How people read each column of amounts. */
  readonly denominations: Readonly<Record<string, Denomination>>;
}

export async function listAnalyses(
  chains: readonly ChainDefinition[],
  data: Dataset,
): Promise<AnalysisInfo[]> {
  await data.refresh();
  const chain = chainNamed(chains, data.chain);
  return (await chain.loadAnalyses()).map(({ name, title, method, needs }) => {
    return { name, title, method, lacks: lackOf(data, needs) ?? null };
  });
}

function analysisNamed(byChain: Map<string, readonly Analysis[]>, chain: string, name: string): Analysis {
  const own = byChain.get(chain) ?? [];
  const analysis = own.find((candidate) => candidate.name === name);
  if (analysis) return analysis;
  const names = own.map((candidate) => candidate.name);
  const [owner] = [...byChain].find(([, analyses]) => analyses.some((it) => it.name === name)) ?? [];
  if (owner) {
    const found = `The analysis ${name} is for ${owner}, and this dataset holds ${chain}`;
    throw new ChainarrowError('MISSING_DATA', `${found}. Its analyses are ${names.join(', ')}.`);
  }
  const reason = `There is no analysis "${name}". ${suggest(String(name), names, 'analyses')}`;
  throw new ChainarrowError('INVALID_OPTION', reason);
}

async function notesOn(
  result: Result,
  analysis: Analysis,
  data: Dataset,
  settings: Settings,
): Promise<string[]> {
  if (result.arrow.numRows === 0) return [analysis.whenEmpty ?? 'The dataset has no rows for this analysis.'];
  return (await analysis.notes?.(data, result.rows(), settings)) ?? [];
}

/** Without the query's own notes: the analysis says what they mean for its figures. */
function shownPart({ arrow, columns, hexPrefix }: Result): Result {
  const shown = columns.filter(({ name }) => !name.startsWith('_'));
  return new Result(arrow.select(shown.map(({ name }) => name)), shown, hexPrefix);
}

export async function runAnalysis(
  chains: readonly ChainDefinition[],
  data: Dataset,
  name: string,
  options: CommonAnalyzeOptions = {},
): Promise<Answer> {
  const byChain = new Map<string, readonly Analysis[]>();
  for (const chain of chains) byChain.set(chain.name, await chain.loadAnalyses());
  const analysis = analysisNamed(byChain, data.chain, name);
  const settings = settingsFor(analysis, allOptions([...byChain.values()].flat()), options);
  await data.refresh();
  const needs = analysis.needsFor?.(settings) ?? analysis.needs;
  const lack = lackOf(data, needs);
  if (lack) throw new ChainarrowError('MISSING_DATA', `The analysis ${name} cannot run. ${lack}`);

  const query = await analysis.query(data, settings);
  const limited = options.limit === undefined ? query : query.limit(options.limit);
  const result = (await limited.collect({ signal: options.signal })) as Result<AnyRow>;
  return {
    analysis,
    result: shownPart(result),
    notes: await notesOn(result, analysis, data, settings),
    caveats: data.notesOn(needs),
    denominations: { ...coinDenominations(result.columns), ...analysis.denominations },
  };
}
