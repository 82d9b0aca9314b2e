import { ChainarrowError } from '../../core/error.js';

export const queryFailed = (reason: string): ChainarrowError => new ChainarrowError('QUERY_FAILED', reason);

/** DuckDB's message, less its wrapping and its advice on settings that our users set another way. */
export function explainDuckDBError(cause: unknown): ChainarrowError {
  if (cause instanceof ChainarrowError) return cause;
  const message = (cause instanceof Error ? cause.message : String(cause))
    .replace(/^Failed to \w+ statements?: /, '')
    .replaceAll('\n\n', '\n')
    .trimEnd();
  if (!message.startsWith('Out of Memory Error'))
    return new ChainarrowError('QUERY_FAILED', message, { cause });
  const advice = 'Raise the memory limit, use fewer threads, or give a spill folder with more room.';
  return new ChainarrowError('LIMIT_EXCEEDED', `${message.split('\n')[0]}\n${advice}`, { cause });
}
