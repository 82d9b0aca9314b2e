import { resolve } from 'node:path';
import { z } from 'zod';
import { ChainarrowError } from '../core/error.js';
import { checkOptions } from '../core/options.js';
import { DuckDBEngine } from './duckdb/engine.js';
import type { Engine } from './engine.js';
import { type EngineOptions, engineOptionShapes } from './options.js';

export interface EngineChoice extends EngineOptions {
  /** Runs the queries on Spark, as in `sc://host:15002`. Its machines need the dataset at the same path. */
  engine?: string;
}

/** The engine for a dataset's queries. It starts with the first of them. */
export async function engineFor(folder: string, options: EngineChoice): Promise<Engine> {
  if (typeof folder !== 'string' || folder === '') {
    throw new ChainarrowError('INVALID_OPTION', 'A dataset is opened by the path of its folder.');
  }
  checkOptions(z.strictObject({ ...engineOptionShapes, engine: z.string().optional() }), options);
  if (options.engine === undefined) return new DuckDBEngine(options);
  const local = Object.keys(engineOptionShapes).find(
    (name) => options[name as keyof EngineOptions] !== undefined,
  );
  if (local) {
    const reason = `${local}: with an engine, Spark's own settings decide this. Leave it out.`;
    throw new ChainarrowError('INVALID_OPTION', reason);
  }
  const { SparkEngine } = await import('./spark/engine.js');
  return new SparkEngine(options.engine, resolve(folder));
}
