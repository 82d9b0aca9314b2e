import type { HttpClient } from '../http.js';

/** The paths under which Elasticsearch and OpenSearch store whatever is posted to them. */
const DOCUMENT_PATH = /\/_(doc|create|update|bulk)(\/|$)/;
/** What they answer to a GET of any other path that takes a POST: a refusal, an error or a document. */
const SEARCH_SERVER_ANSWER = /Incorrect HTTP method for uri|no handler found for uri|"root_cause"|"_index"/i;
const PEEKED_BYTES = 4096;

/** A node shows itself only to a POST, which a search server may store as a document. A GET changes nothing. */
export async function isSearchServer(service: HttpClient): Promise<boolean> {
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
