import { ChainarrowError } from '../error.js';
import { fromRows } from '../query/builder/from-rows.js';
import type { Query } from '../query/builder/query.js';
import type { Denomination } from '../query/coins.js';
import type { Dataset } from '../query/dataset.js';
import { suggest } from '../query/names.js';
import { type AnyRow, Result } from '../query/results/result.js';
import type { Needs } from '../query/view.js';
import type { Analysis } from './analysis.js';
import { ANALYSES } from './index.js';
import { lackOf } from './needs.js';
import { type AnalyzeOptions, type Settings, settingsFor } from './options.js';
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

const known: readonly Analysis[] = ANALYSES;

export const analysesOf = (data: Dataset): Analysis[] => known.filter(({ chain }) => chain === data.chain);

function needsOf({ needs }: Analysis, options: AnalyzeOptions): Needs {
  return typeof needs === 'function' ? needs(options) : needs;
}

export async function listAnalyses(data: Dataset): Promise<AnalysisInfo[]> {
  await data.refresh();
  return analysesOf(data).map((analysis) => {
    const { name, title, method } = analysis;
    return { name, title, method, lacks: lackOf(data, needsOf(analysis, {})) ?? null };
  });
}

/** The list as rows, to be written in any format. */
export function listAsQuery(analyses: readonly AnalysisInfo[]): Query<AnalysisInfo> {
  return fromRows({ name: 'text', title: 'text', method: 'text', lacks: 'text' }, analyses);
}

function analysisNamed(data: Dataset, name: string): Analysis {
  const own = analysesOf(data);
  const analysis = own.find((candidate) => candidate.name === name);
  if (analysis) return analysis;
  const names = own.map((candidate) => candidate.name);
  const foreign = known.find((candidate) => candidate.name === name);
  if (foreign) {
    const found = `The analysis ${name} is for ${foreign.chain}, and this dataset holds ${data.chain}`;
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
  data: Dataset,
  name: string,
  options: AnalyzeOptions = {},
): Promise<Answer> {
  const analysis = analysisNamed(data, name);
  const settings = settingsFor(analysis, options);
  await data.refresh();
  const needs = needsOf(analysis, options);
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
