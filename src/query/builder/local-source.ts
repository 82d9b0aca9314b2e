import { z } from 'zod';
import { checkOptions } from '../../core/options.js';
import { duckdbDialect } from '../duckdb/dialect.js';
import { DuckDBEngine } from '../duckdb/engine.js';
import { type EngineOptions, engineOptionShapes } from '../options.js';
import type { Source } from './compile.js';

export interface FromOptions extends EngineOptions {
  /** What hex text starts with when bytes are shown. Default: nothing. */
  hexPrefix?: '' | '0x';
}

/** For data outside a dataset. Each run has an engine of its own, so there is nothing for the caller to close. */
export function localSource(options: FromOptions): Source {
  checkOptions(z.strictObject({ ...engineOptionShapes, hexPrefix: z.enum(['', '0x']).optional() }), options);
  const hexPrefix = options.hexPrefix ?? '';
  return {
    dialect: duckdbDialect,
    notation: { hexPrefix, normalizeAddress: (text) => text },
    async attempt(text) {
      const engine = new DuckDBEngine(options);
      return { engine, statement: { ...text, views: [] }, hexPrefix, end: () => engine.close() };
    },
  };
}
