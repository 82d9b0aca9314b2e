import type { HttpAnswer, HttpClient } from '../../../../../io/http.js';
import { outcomesOf } from '../../../../../io/json-rpc/replies.js';
import { isSearchServer } from '../../../../../io/json-rpc/search-server.js';
import type { BitcoinOptions } from '../../../options.js';
import { BITCOIN_RPC, WARMING_UP } from './dialect.js';
import { WAYS_TO_LOG_IN } from './login.js';

const GENESIS_CALL = JSON.stringify({ jsonrpc: '2.0', id: 1, method: 'getblockhash', params: [0] });

function isBusyNode(answer: HttpAnswer): boolean {
  return BITCOIN_RPC.isQueueFull?.(answer) || WARMING_UP.test(answer.body.toString('latin1', 0, 1024));
}

/** The cookie is not sent yet. A node shows itself by how it asks for one. */
export async function probe(service: HttpClient, { cookie }: BitcoinOptions): Promise<true | string> {
  if (await isSearchServer(service)) return "nothing, as the URL is a search server's";
  const answer = await service.send({ body: GENESIS_CALL, isFinal: isBusyNode });
  if (isBusyNode(answer)) return true;
  const [outcome] = outcomesOf(1, answer, service, BITCOIN_RPC);
  if ('result' in outcome) return /^[\da-f]{64}$/.test(String(outcome.result)) || 'with no hash of a block';
  if (answer.status === 403)
    return `${outcome.message} (a node does so to a host that -rpcallowip does not list)`;
  if (answer.status !== 401) return outcome.message;
  const isNode = cookie !== undefined || answer.headers['www-authenticate'] === 'Basic realm="jsonrpc"';
  return isNode || `${outcome.message} (for a node, ${WAYS_TO_LOG_IN})`;
}
