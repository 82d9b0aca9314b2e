// A real development node on loopback, and a token to use on it.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { keccak, word } from '../../../scripts/samples/ethereum-blocks.js';
import { npmPackages } from './install.js';

const byte = (number) => number.toString(16).padStart(2, '0');
const PAY = [
  '80335403 3355', // balance[caller] -= amount
  '806004355401 60043555', // balance[to] += amount
  `5f52 600435 33 7f${keccak('Transfer(address,address,uint256)').toString('hex')} 6020 5f a3 00`, // log it, and stop
].join('');
const bytesIn = (code) => code.replaceAll(' ', '').length / 2;
/** Every call is transfer(to, amount). It jumps to the revert at the end if the caller has too little. */
const RUNTIME = `602435 80335410 60${byte(10 + bytesIn(PAY))}57 ${PAY} 5b5f5ffd`;
/** Gives the creator 2^256 - 1 tokens, and returns the code above. */
export const TOKEN = `0x5f193355 60${byte(bytesIn(RUNTIME))} 80 600d 5f39 5ff3 ${RUNTIME}`.replaceAll(
  ' ',
  '',
);

export const transferData = (to, amount) =>
  `0xa9059cbb${to.slice(2).padStart(64, '0')}${word(amount).toString('hex')}`;

export async function startAnvil(...flags) {
  const modules = await npmPackages('anvil', { '@foundry-rs/anvil': '1.7.1' });
  const platform = `${process.platform}-${process.arch === 'x64' ? 'amd64' : process.arch}`;
  const program = join(modules, `@foundry-rs/anvil-${platform}/bin/anvil`);
  const port = flags.includes('--port') ? [] : ['--port', '0'];
  const child = spawn(program, ['--host', '127.0.0.1', ...port, ...flags], {
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const ended = once(child, 'exit');
  let url;
  for await (const line of createInterface(child.stdout)) {
    url = /^Listening on (.*)/.test(line) ? `http://${line.split(' ').at(-1)}` : undefined;
    if (url) break;
  }
  if (!url) throw new Error('anvil did not start');
  child.stdout.resume();

  /** Each of `calls` is a method and then its parameters. */
  async function batch(calls) {
    const body = JSON.stringify(
      calls.map(([method, ...params], id) => ({ jsonrpc: '2.0', id, method, params })),
    );
    const response = await fetch(url, {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body,
    });
    return (await response.json()).map(({ result, error }) => {
      if (error) throw new Error(error.message);
      return result;
    });
  }
  const call = async (...methodAndParams) => (await batch([methodAndParams]))[0];
  await call('anvil_setLoggingEnabled', false);
  async function stop() {
    child.kill();
    await ended;
  }
  return { url, call, batch, stop, accounts: await call('eth_accounts') };
}
