// Litecoin Core on regtest, with no peers and its RPC port on loopback.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { systemProgram } from './install.js';

const FLAGS = [
  '-regtest',
  '-listen=0',
  '-connect=0',
  '-dnsseed=0',
  '-rpcbind=127.0.0.1',
  '-rpcallowip=127.0.0.1',
  '-fallbackfee=0.0002',
  '-keypool=20',
];

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** It keeps its port from one start to the next. */
export class Litecoind {
  constructor(datadir) {
    this.datadir = datadir;
    this.cookie = join(datadir, 'regtest/.cookie');
  }

  get url() {
    return `http://127.0.0.1:${this.port}`;
  }

  /** Amounts are quoted before they are parsed, so that none passes through a float. */
  rpc = async (method, ...params) => {
    const response = await fetch(this.url, {
      method: 'POST',
      headers: { authorization: `Basic ${readFileSync(this.cookie, 'base64')}` },
      body: JSON.stringify({ method, params }),
    });
    const text = (await response.text()).replace(/"(value|total_amount)":(\d+)\.(\d{8})/g, '"$1":"$2$3"');
    const { result, error } = JSON.parse(text);
    if (error) throw new Error(`${method}: ${error.message}`);
    return result;
  };

  async start(...flags) {
    this.port ??= await freePort();
    const settings = [`-datadir=${this.datadir}`, `-rpcport=${this.port}`, ...flags];
    this.process = spawn(await systemProgram('litecoind'), [...FLAGS, ...settings], { stdio: 'ignore' });
    while ((await this.rpc('getblockcount').catch(() => -1)) < 0) {
      if (!this.isRunning) throw new Error(`litecoind ended with ${this.process.exitCode}`);
      await sleep(100);
    }
  }

  get isRunning() {
    return this.process?.exitCode === null && this.process.signalCode === null;
  }

  async stop() {
    if (this.isRunning && this.process.kill()) await once(this.process, 'exit');
  }
}
