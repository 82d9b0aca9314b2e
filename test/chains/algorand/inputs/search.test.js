// Failures that a real server will not make on request. test/interop/opensearch.test.js has the real one.
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { afterEach, expect, onTestFinished, test, vi } from 'vitest';
import { converted, event } from '../../../support/algorand.js';
import { serve } from '../../../support/server.js';

const PAGE_HITS = 3;
/** Pairs share a time, so that a page can end between the two. */
const HITS = Array.from({ length: 10 }, (_, at) => ({
  _index: 'i',
  _id: `${at}`,
  _source: event(`node-${at}`, Math.floor(at / 2), { outgoing: ['relay'] }),
}));

/** A stand-in for an index. `spoil` gets each page after the scroll has moved past it, and may answer in its place. */
async function indexUrl(spoil = () => {}) {
  let [left, total, pages] = [[], 0, 0];
  const server = createServer(async (request, response) => {
    const body = request.method === 'GET' ? { size: 0 } : JSON.parse(await text(request));
    const reply = (status, value) => response.writeHead(status).end(JSON.stringify(value));
    if (body.method) return reply(405, { error: 'Incorrect HTTP method' });
    if (request.method === 'GET' && !request.url.includes('/_search')) return reply(200, {});
    if (request.method === 'DELETE') return reply(200, { succeeded: true });
    if (body.query) {
      const from = Date.parse(body.query.bool.must_not?.[0].range['@timestamp'].lt) || 0;
      left = HITS.filter(({ _source }) => Date.parse(_source['@timestamp']) >= from);
      total = left.length;
    }
    const hits = body.size === 0 ? [] : left.splice(0, PAGE_HITS);
    const page = { _scroll_id: 's', _shards: { total: 2, successful: 2, failed: 0 }, hits: { total, hits } };
    spoil({ page, number: body.size === 0 ? 0 : ++pages, request, reply });
    if (!response.writableEnded && !request.socket.destroyed) reply(200, page);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}/stable-testnet-v1.0`;
}

afterEach(() => vi.unstubAllEnvs());

test.each([
  ['is lost on the way', ({ request }) => request.socket.destroy()],
  ['is a 503', ({ reply }) => reply(503, {})],
  ['comes after the scroll has lapsed', ({ reply }) => reply(404, { error: 'No search context found' })],
  ['timed out', ({ page }) => Object.assign(page, { timed_out: true }).hits.hits.pop()],
  [
    'lacks a shard',
    ({ page }) => Object.assign(page, { _shards: { total: 2, successful: 1 } }).hits.hits.shift(),
  ],
])('a page that %s leaves no gap and no repeat', async (_, spoil) => {
  const { summary } = await converted(await indexUrl((turn) => turn.number === 2 && spoil(turn)));
  expect(summary).toMatchObject({
    network: 'testnet',
    rows: { snapshots: 10 },
    rowsLeftOut: { duplicate: 0 },
  });
});

test('fewer hits than were found is an error', async () => {
  const url = await indexUrl(({ page, number }) => number === 2 && page.hits.hits.pop());
  await expect(converted(url)).rejects.toThrow('found 10 events, and gave only 9');
});

test('a malformed document is named by its id', async () => {
  const url = await indexUrl(({ page, number }) => {
    if (number === 1) page.hits.hits[0] = { _id: 'odd', _source: { ...HITS[0]._source, Host: 7 } };
  });
  await expect(converted(url)).rejects.toThrow('in the document "odd", Host is 7');
});

test.each([
  [{ ELASTICSEARCH_USERNAME: 'me', ELASTICSEARCH_PASSWORD: 'sesame' }, `Basic ${btoa('me:sesame')}`],
  [{ OPENSEARCH_USERNAME: 'me', OPENSEARCH_PASSWORD: 'sesame' }, `Basic ${btoa('me:sesame')}`],
  [{ ELASTICSEARCH_API_KEY: 'sesame' }, 'ApiKey sesame'],
])('credentials from %o are sent, and never shown or kept', async (variables, header) => {
  let accepted = header;
  const url = await indexUrl(({ request: { headers }, reply }) => {
    if (headers.authorization !== accepted) reply(401, { error: `no entry for ${headers.authorization}` });
  });
  await expect(converted(url)).rejects.toThrow('set ELASTICSEARCH_USERNAME');
  for (const [name, value] of Object.entries(variables)) vi.stubEnv(name, value);
  const { summary, out } = await converted(url);
  expect(summary.rows.snapshots).toBe(10);

  accepted = 'another';
  const { message } = await converted(url).catch((error) => error);
  expect(message).toContain('***');
  const written = message + JSON.stringify(summary) + readFileSync(`${out}/chainarrow.json`);
  for (const secret of ['sesame', header.split(' ')[1]]) expect(written).not.toContain(secret);
});

// The answers are in the words of Elasticsearch's RestController and its get API.
test.each([
  ['/idx/_doc', 503, 'no healthy upstream'],
  ['/idx/_doc/1', 404, { _index: 'idx', _id: '1', found: false }],
  ['/idx/_create/1', 405, {}],
  ['/idx/log', 405, { error: 'Incorrect HTTP method for uri [/idx/log] and method [GET], allowed: [POST]' }],
  ['/idx/log/1', 404, { _index: 'idx', _type: 'log', _id: '1', found: false }],
  ['/idx/log/2', 403, { error: { root_cause: [{ type: 'security_exception' }] }, status: 403 }],
])('telling what %s is posts nothing to it', async (path, status, answer) => {
  const methods = new Set();
  const url = await serve((request, response) => {
    methods.add(request.method);
    response.writeHead(status).end(JSON.stringify(answer));
  });
  await expect(converted(url + path)).rejects.toMatchObject({ code: 'UNRECOGNISED_INPUT' });
  expect([...methods]).toEqual(['GET']);
});

test.each(['/_search', '/_doc', '/log/_search?size=5'])(
  '%s after the name of an index is let be',
  async (rest) => {
    const paths = new Set();
    const url = await indexUrl(({ request }) => paths.add(request.url.split('?')[0]));
    expect((await converted(url + rest)).summary.rows.snapshots).toBe(10);
    paths.delete(new URL(url + rest).pathname);
    paths.delete('/stable-testnet-v1.0/_search');
    expect([...paths]).toEqual(['/_search/scroll']);
  },
);

test('the network of an alias or a pattern is that of its hits', async () => {
  const url = await indexUrl(({ page }) => {
    page.hits.hits = page.hits.hits.map((hit) => ({ ...hit, _index: 'stable-betanet-v1.0' }));
  });
  const { summary } = await converted(url.replace('testnet-v1.0', '*'));
  expect(summary).toMatchObject({ network: 'betanet', rows: { snapshots: 10 } });
  await expect(converted(url)).rejects.toThrow('hits of betanet among those of testnet');
});
