// Synthetic blocks as nodes print them. Transactions are printed by ethereumjs.
import { createCustomCommon, Hardfork, Mainnet } from '@ethereumjs/common';
import { createTxFromRLP } from '@ethereumjs/tx';
import { CHAIN_ID, contractAddress, keccak, rlp } from './ethereum-blocks.js';

const hex = (bytes) => `0x${Buffer.from(bytes).toString('hex')}`;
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
