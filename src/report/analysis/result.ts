import { writeFile } from 'node:fs/promises';
import { extname } from 'node:path';
import type { Writable } from 'node:stream';
import { z } from 'zod';
import { ChainarrowError } from '../../core/error.js';
import { checkOptions } from '../../core/options.js';
import { writeWhole } from '../../io/whole-file.js';
import { checkOutsideDatasets } from '../../query/results/dataset-files.js';
import { type AnyRow, JUPYTER_DISPLAY, type MediaBundle, Result } from '../../query/results/result.js';
import type { TextTableOptions } from '../../query/results/table.js';
import type { WriteOptions } from '../../query/results/write.js';
import { type ChartSpec, titledChart } from '../charts/spec.js';
import { renderSvg } from '../charts/svg.js';
import type { AnalysisOutput } from './run.js';

const DEFAULT_WIDTH = 760;

export interface ChartOptions {
  /** About this many pixels, from 320 up. Default: 760. */
  width?: number;
  /** Default: the title of the analysis. */
  title?: string;
}

const chartOptionsShape = z.strictObject({ width: z.number().min(320), title: z.string().min(1) }).partial();

/**
 * The rows of an analysis, and its chart. Rows and files hold amounts in the smallest unit; tables and charts show coins.
 *
 * @example
 * const miners = await eth.analyze('top-miners', { limit: 5 });
 * miners.rows(); // [{ miner: '0x…', total_size: 81_234n, blocks: 97n }, …]
 * await miners.writeChart('miners.svg');
 */
export class AnalysisResult<Row = AnyRow> extends Result<Row> {
  readonly name: string;
  readonly title: string;
  /** One line on what is counted, and how. */
  readonly method: string;

  readonly #output: AnalysisOutput;

  /** @internal */
  constructor(output: AnalysisOutput) {
    const { arrow, columns, hexPrefix } = output.result;
    super(arrow, columns, hexPrefix, [...output.notes, ...output.coverageNotes]);
    this.#output = output;
    this.name = output.analysis.name;
    this.title = output.analysis.title;
    this.method = output.analysis.method;
  }

  /** The chart as a Vega-Lite specification, with its data inside. */
  chartSpec(options: ChartOptions = {}): ChartSpec {
    checkOptions(chartOptionsShape, options);
    return titledChart(this.#output, options.width ?? DEFAULT_WIDTH, options.title);
  }

  /** The chart as an SVG document. It needs no browser. */
  async chartSvg(options: ChartOptions = {}): Promise<string> {
    return renderSvg(this.chartSpec(options));
  }

  /** Writes the chart, whole or not at all: as SVG to a `.svg` file, or its specification to a `.json` file. */
  async writeChart(file: string, options: ChartOptions = {}): Promise<void> {
    const extension = extname(String(file)).toLowerCase();
    if (extension !== '.svg' && extension !== '.json') {
      const reason = "a chart's file must end in .svg, or in .json for the Vega-Lite specification.";
      throw new ChainarrowError('INVALID_OPTION', reason, { file });
    }
    await checkOutsideDatasets(file);
    const spec = this.chartSpec(options);
    const content = extension === '.svg' ? await renderSvg(spec) : JSON.stringify(spec, null, 2);
    await writeWhole(file, (path) => writeFile(path, `${content}\n`));
  }

  override toString(options: TextTableOptions = {}): string {
    return super.toString(this.withCoins(options));
  }

  override write(target: string | Writable, options: WriteOptions = {}): Promise<void> {
    return super.write(target, this.withCoins(options));
  }

  override async [JUPYTER_DISPLAY](): Promise<MediaBundle> {
    return { 'image/svg+xml': await this.chartSvg(), 'text/plain': this.preview() };
  }

  /** @internal */
  protected override preview(): string {
    return `${this.title}\n${super.preview()}`;
  }

  private withCoins<Options extends TextTableOptions>(options: Options): Options {
    if (options.coins === false) return options;
    return { ...options, denominations: { ...this.#output.denominations, ...options.denominations } };
  }
}
