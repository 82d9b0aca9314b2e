// Reads all events of a period, oldest first. A scroll is the one way past 10,000 hits that every version of both
// servers has, and it sees the index as it stood when it began.
import { ChainarrowError } from '../../../../core/error.js';
import type { Period } from '../../../../core/period.js';
import { formatCount } from '../../../../core/quantities.js';
import { Backoff, type RetryLimits } from '../../../../io/backoff.js';
import { HttpClient } from '../../../../io/http.js';
import type { JsonRecord } from '../../../../io/json-record.js';
import { documentOf, MESSAGE, microsecondsOf } from '../events/event.js';
import { IndexClient, isRetryable, type SearchFailure, type SearchPage } from './client.js';

/** A relay's event can have hundreds of kB. */
const PAGE_HITS = 500;
const RETRY_LIMITS: RetryLimits = { tries: 8, firstWaitMs: 100, timeoutMs: 120_000 };

const timeRange = (ends: object): object => ({
  range: { '@timestamp': { ...ends, format: 'strict_date_optional_time' } },
});
const isoOf = (time?: number): string | undefined =>
  time === undefined ? time : new Date(time).toISOString();

export class EventScroll {
  /** How many events the search found. Known from the first page on. */
  total?: number;
  private readonly client: IndexClient;
  /** The latest millisecond that was reached, and the documents given from then on. */
  private reached?: number;
  private readonly given = new Set<string>();

  constructor(
    url: string,
    private readonly period: Period,
    private readonly signal?: AbortSignal,
    private readonly pageHits = PAGE_HITS,
  ) {
    // Asking again for a page that was lost on the way would give the page after it. So no call is ever repeated:
    // a new scroll starts from the last event that arrived.
    this.client = new IndexClient(
      new HttpClient(url, { signal, retryLimits: { ...RETRY_LIMITS, tries: 1 } }),
    );
  }

  async *pages(): AsyncGenerator<JsonRecord[]> {
    let backoff = new Backoff(RETRY_LIMITS, this.signal);
    for (;;) {
      const before = this.reached;
      const failure = yield* this.scrollOnce();
      if (!failure) return;
      if (this.reached !== before) backoff = new Backoff(RETRY_LIMITS, this.signal);
      if (isRetryable(failure) && (await backoff.wait())) continue;
      const advice = 'Run the same command again when the index is healthy.';
      throw this.client.http.error(
        `not all events could be read. The last try got ${failure.answer}. ${advice}`,
      );
    }
  }

  private async *scrollOnce(): AsyncGenerator<JsonRecord[], SearchFailure | undefined> {
    const { client } = this;
    let id: string | undefined;
    try {
      let page = await attempt(client.openScroll(this.request()));
      if ('answer' in page) return page;
      const { total } = page.hits;
      this.total ??= total;
      for (let received = 0; ; ) {
        id = page._scroll_id ?? id;
        const { hits } = page.hits;
        received += hits.length;
        yield hits.filter((hit) => this.takeIfNew(hit));
        if (received >= total) return undefined;
        if (hits.length === 0 || id === undefined) throw this.endedEarly(received, total);
        page = await attempt(client.continueScroll(id));
        // A scroll that has lapsed is not found.
        if ('answer' in page) return page.status === 404 ? { answer: page.answer } : page;
      }
    } finally {
      if (id !== undefined) await client.closeScroll(id);
    }
  }

  private request(): object {
    const { since, until } = this.period;
    // A phrase matches whether Message is mapped as text or as a keyword. The decoder checks it to the letter.
    const filter: object[] = [{ match_phrase: { Message: MESSAGE } }];
    if (since !== undefined || until !== undefined)
      filter.push(timeRange({ gte: isoOf(since), lt: isoOf(until) }));
    const resumed = this.reached !== undefined && { must_not: [timeRange({ lt: isoOf(this.reached) })] };
    return {
      size: this.pageHits,
      query: { bool: { filter, ...resumed } },
      sort: [{ '@timestamp': { order: 'asc', unmapped_type: 'date' } }],
    };
  }

  private takeIfNew(hit: JsonRecord): boolean {
    const time = Math.floor((microsecondsOf(documentOf(hit)['@timestamp']) ?? Number.NaN) / 1000);
    if (time > (this.reached ?? -1)) {
      this.reached = time;
      this.given.clear();
    }
    const key = `${hit._index}/${hit._id}`;
    const isNew = !this.given.has(key);
    this.given.add(key);
    return isNew;
  }

  /** Where the missing hits lie is unknown, so there is no point to go on from. */
  private endedEarly(received: number, total: number): ChainarrowError {
    const found = `the search found ${formatCount(total)} events, and gave only ${formatCount(received)}`;
    return this.client.http.error(`${found}. Run the same command again to add the rest.`);
  }
}

/** A connection that fails is a failure like any other. */
async function attempt(call: Promise<SearchPage | SearchFailure>): Promise<SearchPage | SearchFailure> {
  try {
    return await call;
  } catch (error) {
    if (!(error instanceof ChainarrowError) || error.code !== 'REMOTE_FAILED') throw error;
    return { answer: 'no answer that could be read' };
  }
}
