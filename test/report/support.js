import { address, datasetOf } from './analysis/datasets.js';

/** Text that a careless chart or page would take for markup, for an expression or for a property. */
export const AWKWARD_TEXTS = [
  '</script><script>document.title = "ran"</script>',
  '"><img src=x onerror="document.title = 1">',
  "'] + datum.x + ['",
  '__proto__',
  'constructor',
  'a.b[0]\\ &amp; ]]> $&',
  'bell\u0007 nul\u0000 line\nflip\u202e \uffff',
  '钓鱼网站'.repeat(30),
];

/** Each text is the name, the category and the status of a scam that received ether. */
export function awkwardDataset(texts = AWKWARD_TEXTS) {
  const block_timestamp = new Date('2020-01-01');
  return datasetOf('ethereum', {
    transactions: texts.map((_, index) => ({
      to_address: address(index),
      value: 10n ** 18n * BigInt(20 - index),
      block_timestamp,
    })),
    scams: texts.map((text, index) => ({
      id: BigInt(index),
      address: address(index),
      name: text,
      category: text,
      status: text,
    })),
  });
}

const ENTITIES = { lt: '<', gt: '>', quot: '"', amp: '&' };

/** What the text elements of an SVG say. The lines of one are joined by a space. */
export function textsOf(svg) {
  return [...svg.matchAll(/<text[^>]*>(.*?)<\/text>/g)].map(([, content]) =>
    content
      .replace(/<\/tspan><tspan[^>]*>/g, ' ')
      .replace(/<\/?tspan[^>]*>/g, '')
      .replace(/&(\w+);/g, (_, name) => ENTITIES[name]),
  );
}
