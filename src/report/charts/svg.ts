import type { TopLevelSpec } from 'vega-lite';
import type { ChartSpec } from './spec.js';
import { textWidth } from './text.js';

interface TextItem {
  font?: string;
  fontSize?: number;
  fontWeight?: string | number;
}

/** Vega offers this for replacing, but its types leave it out. */
interface TextMetrics {
  width(item: TextItem, text: unknown): number;
}

function estimatedWidth({ font = '', fontSize, fontWeight }: TextItem, text: unknown): number {
  const typeface = { size: fontSize, bold: fontWeight === 'bold', monospace: font.includes('monospace') };
  return textWidth(String(text ?? ''), typeface);
}

async function render(spec: ChartSpec): Promise<string> {
  const [vega, { compile }] = await Promise.all([import('vega'), import('vega-lite')]);
  const { textMetrics } = vega as unknown as { textMetrics: TextMetrics };
  // Vega would log a failure and hand out half a picture.
  const failures: unknown[] = [];
  const logger = vega.logger(vega.Error);
  logger.error = (error: unknown) => {
    failures.push(error);
    return logger;
  };
  const runtime = vega.parse(compile(spec as unknown as TopLevelSpec).spec);
  const view = new vega.View(runtime, { renderer: 'none', logger });
  // Without a canvas, Vega takes every letter for a wide one, which leaves large, uneven margins.
  const ownWidth = textMetrics.width;
  textMetrics.width = estimatedWidth;
  try {
    const svg = await view.toSVG();
    if (failures.length > 0) throw failures[0];
    return svg;
  } finally {
    textMetrics.width = ownWidth;
    view.finalize();
  }
}

let lastRender: Promise<unknown> = Promise.resolve();

/** Draws with no browser. Charts are drawn one at a time, as Vega has one measure of text for the whole process. */
export function renderSvg(spec: ChartSpec): Promise<string> {
  const svg = lastRender.then(() => render(spec));
  lastRender = svg.catch(() => undefined);
  return svg;
}
