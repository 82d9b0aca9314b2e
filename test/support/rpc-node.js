// A JSON-RPC node on loopback, and synthetic blocks as nodes print them. Transactions are printed by ethereumjs.
import { createCustomCommon, Hardfork, Mainnet } from '@ethereumjs/common';
import { createTxFromRLP } from '@ethereumjs/tx';
import { CHAIN_ID, contractAddress, hex, keccak, rlp } from './ethereum.js';
import { serve } from './server.js';

const customCrypto = { kzg: {}, keccak256: keccak };
const common = createCustomCommon({ chainId: Number(CHAIN_ID) }, Mainnet, {
  hardfork: Hardfork.Prague,
  customCrypto,
});
const HEADER_KEYS =
  `parentHash sha3Uncles miner stateRoot transactionsRoot receiptsRoot logsBloom difficulty number
  gasLimit gasUsed timestamp extraData mixHash nonce baseFeePerGas withdrawalsRoot blobGasUsed excessBlobGas
  parentBeaconBlockRoot requestsHash blockAccessListHash slotNumber`.split(/\s+/);

export const quantity = (number) => `0x${number.toString(16)}`;
const printed = (value) => (value instanceof Uint8Array ? hex(value) : quantity(value));

export function printHeader(header) {
  const entries = header.map((value, at) => [HEADER_KEYS[at], printed(value)]);
  return { ...Object.fromEntries(entries), hash: hex(keccak(rlp(header))) };
}

function printTransaction(encoded, baseFee, signer) {
  const parsed = createTxFromRLP(encoded, { common });
  const { data, gasLimit, to = null, ...rest } = parsed.toJSON();
  const gasPrice = quantity(parsed.gasPrice ?? baseFee + parsed.getEffectivePriorityFee(baseFee));
  const from = signer ? hex(signer.address) : parsed.getSenderAddress().toString();
  return { ...rest, to, input: data, gas: gasLimit, gasPrice, from, hash: hex(keccak(encoded)) };
}

/** From what `sealBlock` gives. Naming the `signer` of all its transactions spares recovering them. */
export function printBlock({ header, body: [, uncleHeaders, withdrawals], ...sealed }, signer) {
  const block = {
    ...printHeader(header),
    size: quantity(sealed.bytes.length),
    totalDifficulty: quantity(sealed.totalDifficulty),
  };
  const uncles = uncleHeaders.map(printHeader);
  block.uncles = uncles.map(({ hash }) => hash);
  block.transactions = sealed.encoded.map((encoded) =>
    printTransaction(encoded, BigInt(block.baseFeePerGas ?? 0), signer),
  );
  block.withdrawals = withdrawals
    ?.map((fields) => fields.map(printed))
    .map(([index, validatorIndex, address, amount]) => ({ index, validatorIndex, address, amount }));
  let logIndex = 0;
  const receipts = sealed.slimReceipts.map(([, outcome, gas, logs], at) => {
    const { hash, from, to, nonce, gasPrice, type } = block.transactions[at];
    return {
      type,
      transactionHash: hash,
      blockHash: block.hash,
      [outcome instanceof Uint8Array ? 'root' : 'status']: printed(outcome),
      cumulativeGasUsed: quantity(gas),
      gasUsed: quantity(gas - (sealed.slimReceipts[at - 1]?.[2] ?? 0)),
      effectiveGasPrice: gasPrice,
      contractAddress: to ? null : hex(contractAddress(from, BigInt(nonce))),
      logs: logs.map(([address, topics, data]) => ({
        address: hex(address),
        topics: topics.map(hex),
        data: hex(data),
        logIndex: quantity(logIndex++),
      })),
    };
  });
  return { block, uncles, receipts };
}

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
