// A JSON-RPC node on loopback.
import { CHAIN_ID } from '../../scripts/samples/ethereum-blocks.js';
import { quantity } from '../../scripts/samples/ethereum-json.js';
import { serve } from './server.js';

export * from '../../scripts/samples/ethereum-json.js';

function methodsOf(node) {
  const latest = () => Math.max(...node.chain.map(({ block }) => Number(block.number)));
  const heightOf = (tag) =>
    tag === 'latest' ? latest() : Number(tag === 'finalized' ? node.finalized : tag);
  function at(tag) {
    const height = heightOf(tag);
    return node.chain.find(({ block }) => Number(block.number) === height);
  }
  return {
    eth_chainId: () => quantity(node.chainId),
    eth_blockNumber: () => quantity(latest()),
    eth_getBlockByNumber(tag, isFull) {
      const block = at(tag)?.block;
      return !block || isFull
        ? block
        : { ...block, transactions: block.transactions.map((item) => item.hash ?? item) };
    },
    eth_getBlockReceipts: (tag) => at(tag)?.receipts,
    eth_getTransactionReceipt: (hash) =>
      node.chain
        .flatMap(({ receipts }) => receipts ?? [])
        .find(({ transactionHash }) => transactionHash === hash),
    eth_getUncleByBlockHashAndIndex: (hash, index) =>
      node.chain.find(({ block }) => block.hash === hash)?.uncles[Number(index)],
  };
}

/**
 * `chain` is a list of { block, uncles, receipts }. The settings can be changed on the node that is returned.
 * `onCall(call, reply)` may return another reply. `onRequest(calls, { replies, send, response })` may answer in its own
 * way, and then returns true.
 */
export async function startNode(chain, settings = {}) {
  const node = { chain, chainId: CHAIN_ID, requests: [], ...settings };
  const methods = methodsOf(node);
  function replyTo(call) {
    const method = methods[call.method];
    const reply = method
      ? { result: method(...call.params) ?? null }
      : { error: { code: -32601, message: 'Method not found' } };
    return { jsonrpc: '2.0', id: call.id, ...(node.onCall?.(call, reply) ?? reply) };
  }
  node.url = await serve(async (request, response, body) => {
    const json = JSON.parse(body || '{}');
    const calls = [json].flat();
    node.requests.push({ calls, at: performance.now(), path: request.url, headers: request.headers });
    const replies = () => (Array.isArray(json) ? calls.map(replyTo) : replyTo(json));
    function send(answer, status = 200, headers = {}) {
      response.writeHead(status, headers).end(JSON.stringify(answer));
      return true;
    }
    if (!(await node.onRequest?.(calls, { replies, send, response }))) send(replies());
  });
  node.callsOf = (method) =>
    node.requests.flatMap(({ calls }) => calls).filter((call) => call.method === method);
  return node;
}
