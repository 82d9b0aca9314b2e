import { writeFile } from 'node:fs/promises';
import { basename } from 'node:path';
import { z } from 'zod';
import { chainNamed } from '../core/chain.js';
import { ChainarrowError, type ErrorCode } from '../core/error.js';
import { checkOptions, pickOptions, shapesOf } from '../core/options.js';
import { describePeriod, isBounded, type PeriodOptions, periodOf, periodOptions } from '../core/period.js';
import { checkOutsideDatasets } from '../dataset/own-files.js';
import { writeWhole } from '../io/whole-file.js';
import type { Dataset } from '../query/dataset.js';
import { type RunOptions, runOptionShapes } from '../query/options.js';
import { type AnalysisInfo, type Answer, listAnalyses, runAnalysis } from './analysis/run.js';
import type { ChainDefinition } from './chain.js';
import { describeCoverage } from './coverage.js';
import { pageHtml } from './page.js';
import { analysisSection, type Omission, omissionsSection } from './sections.js';

export interface ReportOptions extends RunOptions, PeriodOptions {
  /** The heading of the page. Default: the name of the dataset's folder. */
  title?: string;
  /** @internal Called as each analysis starts. */
  onAnalysis?: (name: string) => void;
}

export interface ReportSummary {
  /** The names of the analyses in the report. */
  analyses: string[];
  omitted: Omission[];
}

const optionsShape = z
  .strictObject({
    title: z.string().min(1),
    onAnalysis: z.function(),
    ...runOptionShapes,
    ...shapesOf(periodOptions),
  })
  .partial();

/** These concern one query, such as a sum beyond 38 digits, and need not cost the reader all the others. */
const OWN_FAILURES: readonly ErrorCode[] = ['QUERY_FAILED', 'VALUE_OUT_OF_RANGE', 'LIMIT_EXCEEDED'];

async function attempt(
  chains: readonly ChainDefinition[],
  data: Dataset,
  info: AnalysisInfo,
  options: ReportOptions,
): Promise<Answer | Omission> {
  const { name, title, lacks } = info;
  if (lacks) return { name, title, reason: lacks, failed: false };
  options.onAnalysis?.(name);
  try {
    return await runAnalysis(chains, data, name, {
      ...pickOptions(options, Object.keys(periodOptions)),
      signal: options.signal,
    });
  } catch (error) {
    if (!(error instanceof ChainarrowError) || !OWN_FAILURES.includes(error.code)) throw error;
    return { name, title, reason: error.reason, failed: true };
  }
}

async function buildReport(
  chains: readonly ChainDefinition[],
  data: Dataset,
  options: ReportOptions,
): Promise<ReportSummary & { html: string }> {
  const chain = chainNamed(chains, data.chain);
  const analyses = await listAnalyses(chains, data);
  const pictures = (await chain.reportSections?.(data, options)) ?? [];
  const answers: Answer[] = [];
  const omitted: Omission[] = [];
  const onRequest = (await chain.loadAnalyses()).filter(({ requires }) => requires);
  for (const info of analyses) {
    if (onRequest.some(({ name }) => name === info.name)) continue;
    const outcome = await attempt(chains, data, info, options);
    if ('result' in outcome) answers.push(outcome);
    else omitted.push(outcome);
  }
  const sections = await Promise.all(answers.map(analysisSection));
  const caveats = answers.flatMap((answer) => answer.caveats);
  const coverage = await describeCoverage(data, caveats, options);
  const html = pageHtml({
    kicker: [data.chain, data.network, describePeriod(periodOf(options))]
      .filter((part) => part !== '' && part !== 'unknown')
      .join(' · '),
    title: options.title ?? `Report on ${basename(data.folder)}`,
    lead: coverage.lead,
    sections: [
      coverage.section,
      ...pictures,
      ...sections,
      ...(omitted.length > 0 ? [omissionsSection(omitted)] : []),
    ],
  });
  return { html, analyses: sections.map(({ id }) => id), omitted };
}

export async function writeReport(
  chains: readonly ChainDefinition[],
  data: Dataset,
  file: string,
  options: ReportOptions,
): Promise<ReportSummary> {
  checkOptions(optionsShape, options);
  if (typeof file !== 'string' || file === '') {
    throw new ChainarrowError('INVALID_OPTION', 'A report needs the path of the file to write.');
  }
  const analyses = await chainNamed(chains, data.chain).loadAnalyses();
  if (isBounded(options) && !analyses.every((analysis) => analysis.options?.since)) {
    throw new ChainarrowError('INVALID_OPTION', `A report on ${data.chain} takes no since or until.`);
  }
  await checkOutsideDatasets(file);
  return writeWhole(file, async (path) => {
    const { html, ...summary } = await buildReport(chains, data, options);
    await writeFile(path, html);
    return summary;
  });
}
