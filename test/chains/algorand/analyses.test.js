import fc from 'fast-check';
import { beforeAll, describe, expect, test } from 'vitest';
import { cutOffCounts } from '../../../src/chains/algorand/analyses/graph/cut-off.js';
import { converted, event, peer } from '../../support/algorand.js';

// a, b → r → s ← c, and x → y apart from them. In hour 1, b gives way to d.
const EVENTS = [
  event('1:r', 0, { incoming: ['a', peer('b', '', 30)], outgoing: ['s'] }),
  event('1:r', 1, { incoming: ['a', peer('d', '', 40)], outgoing: ['s'] }),
  event('1:r', 2),
  event('a', 0, { outgoing: [peer('1:r', '', 20)] }),
  event('c', 0, { outgoing: [peer('s', '', 599)] }),
  event('x', 1, { outgoing: [peer('y', '', 600)] }),
];
const hour = (number) => new Date(Date.UTC(2024, 2, 1, number));

let network;
beforeAll(async () => {
  network = await converted(EVENTS);
});

test('connections-by-host counts a link once', async () => {
  expect((await network.analyze('connections-by-host')).slice(0, 3)).toEqual([
    ['1:r', true, 3n, 1n, 4n, 2, false],
    ['s', true, 2n, 0n, 2n, null, false],
    ['a', false, 0n, 1n, 1n, 0, false],
  ]);
});

test('connections-by-host marks an overloaded relay, and no other host', async () => {
  const loads = { r1: 4, r2: 5, r3: 5, r4: 7, busy: 30 };
  const { data } = await converted(
    Object.entries(loads).map(([relay, length]) =>
      event(relay, 0, { incoming: Array.from({ length }, (_, at) => `${relay}-${at}`) }),
    ),
  );
  const rows = (await data.analyze('connections-by-host')).rows();
  expect(rows.filter((row) => row.is_outlier).map(({ host }) => host)).toEqual(['busy']);
});

test('connection-durations marks the links under the threshold', async () => {
  expect(await network.analyze('connection-durations')).toEqual([
    ['b', '1:r', 30n, true, false],
    ['d', '1:r', 40n, true, false],
    ['c', 's', 599n, true, true],
    ['x', 'y', 600n, false, true],
    ['1:r', 's', 5000n, false, false],
    ['a', '1:r', 5000n, false, true],
  ]);
  const rows = await network.analyze('connection-durations', { threshold: 35 });
  expect(rows.filter((row) => row[3])).toHaveLength(1);
});

test('components are numbered from the largest, within the period', async () => {
  const numbered = (...groups) => groups.flatMap((hosts, at) => hosts.map((host) => [host, at + 1]));
  expect(await network.analyze('components')).toEqual(numbered(['1:r', 'a', 'b', 'c', 'd', 's'], ['x', 'y']));
  expect(await network.analyze('components', { since: hour(2) })).toEqual(numbered(['1:r']));
});

test('an open dataset sees the events of a later conversion', async () => {
  const { analyze, out } = await converted([event('a', 0, { outgoing: ['b'] })]);
  expect(await analyze('weak-links')).toEqual([]);
  await converted([event('c', 1, { outgoing: ['b'] })], { out });
  expect(await analyze('weak-links')).toEqual([['b', 1]]);
});

test('weak-links counts the hosts outside the largest piece', async () => {
  expect(await network.analyze('weak-links')).toEqual([
    ['1:r', 3],
    ['s', 1],
  ]);
});

test('pagerank of one link is what the algebra gives', async () => {
  const { analyze } = await converted([event('__proto__', 0, { outgoing: ['constructor'] })]);
  // The origin has x = 0.075 + 0.425 (1 - x).
  expect(await analyze('pagerank')).toEqual([
    ['constructor', expect.closeTo(1 - 0.5 / 1.425, 10)],
    ['__proto__', expect.closeTo(0.5 / 1.425, 10)],
  ]);
  expect(await analyze('pagerank', { rounds: 1 })).toEqual([
    ['constructor', 0.7125],
    ['__proto__', 0.2875],
  ]);
});

describe('neighbours', () => {
  const brief = async (options) =>
    (await network.analyze('neighbours', options)).map((row) => [...row.slice(0, 3), ...row.slice(4, 6)]);

  test('shows who came and went', async () => {
    expect(await brief({ host: 'r' })).toEqual([
      [hour(0), 'in', 'a', null, false],
      [hour(0), 'in', 'b', null, true],
      [hour(0), 'out', 's', null, false],
      [hour(1), 'in', 'a', false, true],
      [hour(1), 'in', 'd', true, true],
      [hour(1), 'out', 's', false, true],
      [hour(2), null, null, null, null],
    ]);
  });

  test("shows a silent host from its peers' side", async () => {
    expect(await brief({ host: 'y' })).toEqual([[hour(1), 'in', 'x', null, null]]);
  });

  test('needs a host that exists', async () => {
    await expect(brief({})).rejects.toThrow('needs the option --host');
    await expect(brief({ host: 'R' })).rejects.toThrow('Did you mean 1:r?');
  });

  test('has a chart', async () => {
    expect(await (await network.data.analyze('neighbours', { host: 'r' })).chartSvg()).toContain(
      '>incoming<',
    );
  });
});

test('a period with no events gives no rows', async () => {
  for (const { name } of (await network.data.analyses()).filter(({ lacks }) => !lacks)) {
    const options = { since: '2030-01-01', ...(name === 'neighbours' && { host: 'a' }) };
    expect(await network.analyze(name, options), name).toEqual([]);
  }
});

describe('cutOffCounts', () => {
  function reach(start, links, without) {
    const found = new Set([start]);
    for (const host of found) {
      for (const link of links.filter((ends) => ends.includes(host) && !ends.includes(without))) {
        found.add(link[0]).add(link[1]);
      }
    }
    return [...found];
  }

  test('agrees with taking each host out in turn', () => {
    const hosts = [...Array(12).keys()];
    fc.assert(
      fc.property(fc.array(fc.tuple(fc.nat(11), fc.nat(11)), { maxLength: 18, size: 'max' }), (links) => {
        const expected = hosts.map((lost) => {
          const others = reach(lost, links).filter((host) => host !== lost);
          return others.length - Math.max(0, ...others.map((host) => reach(host, links, lost).length));
        });
        expect([...cutOffCounts({ hosts, links })]).toEqual(expected);
      }),
    );
  });

  test('walks a chain of 100,001 hosts', () => {
    const hosts = [...Array(100_001).keys()];
    const counts = cutOffCounts({ hosts, links: hosts.slice(1).map((host) => [host - 1, host]) });
    expect([counts[0], counts[1], counts[50_000]]).toEqual([0, 1, 50_000]);
  });
});
