// The few calls that Elasticsearch and OpenSearch share. Elastic's own client refuses to talk to OpenSearch.
import { z } from 'zod';
import type { HttpAnswer, HttpClient } from '../../../../io/http.js';
import { isTooDeep } from '../../../../io/json.js';
import { CREDENTIALS_ADVICE, type Credentials, credentialsFromEnvironment } from './credentials.js';

/** How long the server keeps a search open between two pages. */
const KEEP_ALIVE = '5m';
const REFUSALS = [401, 403];
/** What people paste after an index's name: one of its calls, and before that the mapping type of Elasticsearch 6. */
const AFTER_INDEX = /((?<=-v[\d.]+)\/log)?(\/_(search|doc|create|update|bulk|count|mapping)(\/.*)?)?\/*$/;
const ANONYMOUS: Credentials = { headers: {}, secrets: [] };

const pageShape = z.object({
  _scroll_id: z.string().optional(),
  timed_out: z.boolean().optional(),
  _shards: z.object({ total: z.number(), successful: z.number(), failed: z.number() }).partial().optional(),
  hits: z.object({
    // Before Elasticsearch 7 it is a bare number.
    total: z.union([z.number(), z.object({ value: z.number() }).transform(({ value }) => value)]),
    hits: z.array(z.record(z.string(), z.unknown())),
  }),
});

export type SearchPage = z.infer<typeof pageShape>;

/** A call that gave no whole page. */
export interface SearchFailure {
  /** What the server answered, safe to show. */
  answer: string;
  status?: number;
}

/** Whether another try may do better. */
export function isRetryable({ status }: SearchFailure): boolean {
  return status === undefined || status === 408 || status === 429 || status >= 500;
}

function pageIn({ status, body }: HttpAnswer): SearchPage | undefined {
  try {
    const answer: unknown = status === 200 ? JSON.parse(body.toString()) : undefined;
    return isTooDeep(answer) ? undefined : pageShape.safeParse(answer).data;
  } catch {
    return undefined;
  }
}

/** The parts of an index's URL. A proxy may put a prefix before the name. */
export function indexIn({ pathname }: URL): { prefix: string; index: string } {
  const path = pathname.replace(AFTER_INDEX, '');
  const cut = path.lastIndexOf('/');
  return { prefix: path.slice(0, Math.max(cut, 0)), index: path.slice(cut + 1) };
}

export class IndexClient {
  private readonly searchPath: string;
  private readonly scrollPath: string;

  constructor(
    readonly http: HttpClient,
    private readonly credentials = credentialsFromEnvironment(),
  ) {
    const { prefix, index } = indexIn(http.url);
    this.searchPath = `${prefix}/${index}/_search`;
    this.scrollPath = `${prefix}/_search/scroll`;
  }

  /** A search for no hits. It is a GET, as a POST to a path that is no index could store a document. */
  ping(): Promise<SearchPage | SearchFailure> {
    return this.call(`${this.searchPath}?size=0`);
  }

  openScroll(request: object): Promise<SearchPage | SearchFailure> {
    return this.call(`${this.searchPath}?scroll=${KEEP_ALIVE}`, request);
  }

  continueScroll(id: string): Promise<SearchPage | SearchFailure> {
    return this.call(this.scrollPath, { scroll: KEEP_ALIVE, scroll_id: id });
  }

  /** A scroll that is left open lapses by itself, so a failure here does not matter. */
  async closeScroll(id: string): Promise<void> {
    await this.call(this.scrollPath, { scroll_id: [id] }, 'DELETE').catch(() => {});
  }

  private async call(path: string, request?: object, method?: string): Promise<SearchPage | SearchFailure> {
    const { http, credentials } = this;
    const body = request && JSON.stringify(request);
    const answer = await http.send({ method, path, body, headers: credentials.headers, isFinal: () => true });
    const page = pageIn(answer);
    if (!page) {
      http.holdBack(answer);
      return { answer: this.describe(answer), status: answer.status };
    }
    const { total = 0, successful = total, failed = 0 } = page._shards ?? {};
    if (page.timed_out) return { answer: 'a search that timed out' };
    const missing = Math.max(failed, total - successful);
    return missing > 0 ? { answer: `a search that failed on ${missing} of ${total} shards` } : page;
  }

  private describe(answer: HttpAnswer): string {
    const hidden = this.credentials.secrets.reduce(
      (text, secret) => text.replaceAll(secret, '***'),
      answer.body.toString(),
    );
    const words = this.http.describe({ ...answer, body: Buffer.from(hidden) });
    return REFUSALS.includes(answer.status) ? `${words} (${CREDENTIALS_ADVICE})` : words;
  }
}

/** Credentials go only to a service that asks for them, as this one may be no index at all. */
export async function probeIndex(http: HttpClient): Promise<true | string> {
  if (indexIn(http.url).index === '')
    return 'nothing, as the URL names no index, such as /stable-mainnet-v1.0';
  let outcome = await new IndexClient(http, ANONYMOUS).ping();
  if ('answer' in outcome && REFUSALS.includes(outcome.status ?? 0)) {
    outcome = await new IndexClient(http).ping();
  }
  if (!('answer' in outcome)) return true;
  // An index that answers with an error is still an index. Whether it recovers shows when it is read.
  const isBusyIndex =
    isRetryable(outcome) && (outcome.status === undefined || outcome.answer.includes('_exception'));
  return isBusyIndex || outcome.answer;
}
