import { randomUUID } from 'node:crypto';
import { ChainarrowError } from '../../core/error.js';
import type { Channel } from './channel.js';

/** Text that compares without regard to case came with this version. */
const OLDEST_SPARK = 4;
const ANSWER_WITHIN_MS = 30_000;
/** A server that does not answer by then clears up by itself later. */
const CLEAR_UP_WITHIN_MS = 5_000;

/** Whatever the server's own settings, these decide what a query means. */
const SETTINGS = {
  'spark.sql.session.timeZone': 'UTC',
  'spark.sql.timestampType': 'TIMESTAMP_LTZ',
  'spark.sql.parquet.datetimeRebaseModeInRead': 'CORRECTED',
  // An overflow is an error, and not a wrap or a null.
  'spark.sql.ansi.enabled': 'true',
  'spark.sql.ansi.enforceReservedKeywords': 'false',
  'spark.sql.decimalOperations.allowPrecisionLoss': 'true',
  // As in DuckDB, "a" is a name.
  'spark.sql.ansi.doubleQuotedIdentifiers': 'true',
  'spark.sql.caseSensitive': 'false',
  // Text stays text, also where it looks like a variable.
  'spark.sql.variable.substitute': 'false',
  'spark.sql.parser.escapedStringLiterals': 'false',
  'spark.sql.parser.quotedRegexColumnNames': 'false',
  'spark.sql.files.ignoreMissingFiles': 'false',
  'spark.sql.files.ignoreCorruptFiles': 'false',
  'spark.sql.parquet.binaryAsString': 'false',
  'spark.sql.sources.partitionColumnTypeInference.enabled': 'false',
  'spark.sql.execution.arrow.useLargeVarTypes': 'false',
};

export interface ArrowBatch {
  rowCount?: number;
  /** An Arrow IPC stream. */
  data: Uint8Array;
}

export interface Response {
  responseId?: string;
  arrowBatch?: ArrowBatch;
  resultComplete?: object;
}

interface VersionResponse {
  sparkVersion?: { version: string };
  serverSideSessionId?: string;
}

/** A session on the server, which holds our settings and views. */
export class SparkSession {
  /** What each view was last defined from. */
  readonly views = new Map<string, string>();
  private readonly identity: object;
  private isKnownToServer = false;

  constructor(private readonly channel: Channel) {
    const userContext = { userId: channel.address.userId ?? 'chainarrow' };
    this.identity = { sessionId: randomUUID(), userContext };
  }

  async start(signal: AbortSignal): Promise<void> {
    const answer = await this.call<VersionResponse>('AnalyzePlan', { sparkVersion: {} }, signal);
    this.isKnownToServer = true;
    const version = answer.sparkVersion?.version ?? 'unknown';
    if (Number.parseInt(version, 10) < OLDEST_SPARK) {
      const reason = `Spark at ${this.channel.address.server} is version ${version}, and queries need ${OLDEST_SPARK}.0 or later.`;
      throw new ChainarrowError('REMOTE_FAILED', reason);
    }
    // With this, a server that has restarted refuses us. It would otherwise go on without our settings.
    Object.assign(this.identity, { clientObservedServerSideSessionId: answer.serverSideSessionId });
    const pairs = Object.entries(SETTINGS).map(([key, value]) => ({ key, value }));
    await this.call('Config', { operation: { set: { pairs } } }, signal);
  }

  /** The first response tells that the plan is fixed. Leaving the loop early, or `signal`, stops it on the server. */
  async *execute(plan: object, signal: AbortSignal): AsyncGenerator<Response> {
    const operationId = randomUUID();
    const operation = { ...this.identity, operationId };
    // Only to a client that can reattach does the server send no faster than it reads.
    const requestOptions = [{ reattachOptions: { reattachable: true } }];
    let stream = this.channel.stream<Response>('ExecutePlan', { ...operation, plan, requestOptions }, signal);
    let lastResponseId: string | undefined;
    let isComplete = false;
    let ending: Promise<void> | undefined;
    const end = (): Promise<void> => {
      ending ??= this.endOperation(operationId, isComplete);
      return ending;
    };
    // The reader may be busy elsewhere, and the server should not wait for it.
    signal.addEventListener('abort', end);
    try {
      while (!isComplete) {
        for await (const response of stream) {
          signal.throwIfAborted();
          lastResponseId = response.responseId;
          isComplete = response.resultComplete !== undefined;
          yield response;
        }
        // The server ends a stream after a while, and keeps the query going.
        stream = this.channel.stream('ReattachExecute', { ...operation, lastResponseId }, signal);
      }
    } finally {
      signal.removeEventListener('abort', end);
      await end();
    }
  }

  /** Also stops the session's queries. */
  async release(): Promise<void> {
    if (this.isKnownToServer) await this.clearUp('ReleaseSession', {});
  }

  private async endOperation(operationId: string, isComplete: boolean): Promise<void> {
    if (!isComplete) await this.clearUp('Interrupt', { operationId, interruptType: 'OPERATION_ID' });
    await this.clearUp('ReleaseExecute', { operationId, releaseAll: {} });
  }

  private call<Answer>(method: string, fields: object, signal: AbortSignal): Promise<Answer> {
    signal.throwIfAborted();
    return this.channel.call(method, { ...this.identity, ...fields }, ANSWER_WITHIN_MS, signal);
  }

  /** A failure here would only hide the query's own outcome. */
  private async clearUp(method: string, fields: object): Promise<void> {
    await this.channel.call(method, { ...this.identity, ...fields }, CLEAR_UP_WITHIN_MS).catch(() => {});
  }
}
