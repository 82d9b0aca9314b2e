import type { InputFormat, ReadOptions } from '../../../../core/format.js';
import { Backoff, SHORT_RETRY } from '../../../../io/backoff.js';
import type { HttpClient } from '../../../../io/http.js';
import { outcomesOf } from '../../../../io/json-rpc/replies.js';
import type { NodeWork } from './decode.js';
import { ETHEREUM_RPC } from './read/dialect.js';

const CHAIN_ID_CALL = JSON.stringify({ jsonrpc: '2.0', id: 1, method: 'eth_chainId', params: [] });
/** The paths under which Elasticsearch and OpenSearch store whatever is posted to them. */
const DOCUMENT_PATH = /\/_(doc|create|update|bulk)(\/|$)/;
/** What they answer to a GET of any other path that takes a POST: a refusal, an error or a document. */
const SEARCH_SERVER_ANSWER = /Incorrect HTTP method for uri|no handler found for uri|"root_cause"|"_index"/i;
const PEEKED_BYTES = 4096;

/** A node shows itself only to a POST, which a search server may store as a document. A GET changes nothing. */
async function isSearchServer(service: HttpClient): Promise<boolean> {
  const { pathname } = service.url;
  if (pathname === '/') return false;
  if (DOCUMENT_PATH.test(pathname)) return true;
  // The URL may be that of a large file. And a node's gateway may hang up on a GET, so a failure is left to the POST.
  const request = { headers: { range: `bytes=0-${PEEKED_BYTES - 1}` }, isFinal: () => true };
  const answer = await service.send(request).catch(() => undefined);
  if (!answer) return false;
  service.holdBack(answer);
  return SEARCH_SERVER_ANSWER.test(answer.body.toString('latin1', 0, PEEKED_BYTES));
}

async function probe(service: HttpClient, { signal }: ReadOptions): Promise<true | string> {
  if (await isSearchServer(service)) return "nothing, as the URL is a search server's";
  for (const backoff = new Backoff(SHORT_RETRY, signal); ; ) {
    const answer = await service.send({ body: CHAIN_ID_CALL });
    const [outcome] = outcomesOf(1, answer, service, ETHEREUM_RPC);
    // Only a node would say that it is asked too often in this way, and planning retries for long enough.
    if ('result' in outcome || outcome.kind === 'throttled' || outcome.kind === 'exhausted') return true;
    const isTransient = outcome.kind === 'transient' && answer.body.includes('jsonrpc');
    if (!isTransient || !(await backoff.wait())) return outcome.message;
  }
}

export const nodeBlocks: InputFormat<NodeWork> = {
  name: 'an Ethereum node over JSON-RPC',
  probe,
  plan: async (nodes, context) => (await import('./plan/plan.js')).planNode(nodes, context),
  follow: async (nodes, options) => new (await import('./plan/follower.js')).NodeFollower(nodes, options),
  decode: async (work, sink) => (await import('./decode.js')).decodeSpool(work, sink),
};
