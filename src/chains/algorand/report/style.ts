export const PICTURE_STYLE = `
.picture { --relay: #e07b00; --node: var(--accent); --land: #e4e9ef; --hot: #b3300a; }
@media screen and (prefers-color-scheme: dark) { .picture { --relay: #f5a623; --land: #273140; --hot: #ff9448; } }
.picture .controls { display: flex; flex-wrap: wrap; gap: 6px; align-items: center; margin-bottom: 8px; }
.picture input, .picture button {
  height: 34px; padding: 0 12px; border: 1px solid var(--line); border-radius: 8px;
  background: var(--card); color: var(--ink); font: inherit;
}
.picture input { flex: 4 1 90px; min-width: 0; max-width: 260px; }
.picture button { cursor: pointer; }
.picture output { flex: 1; color: var(--muted); font-size: 14px; white-space: nowrap; }
.stage { position: relative; border: 1px solid var(--line); border-radius: 8px; }
.stage svg { width: 100%; cursor: grab; touch-action: pan-y; user-select: none; }
.stage svg.zoomed { touch-action: none; }
.stage path, .stage circle { vector-effect: non-scaling-stroke; }
.stage circle { stroke: var(--card); stroke-width: 0.5; }
.picture .relay { fill: var(--relay); background: var(--relay); }
.picture .node { fill: var(--node); background: var(--node); }
.stage .links, .stage .relay-links, .stage .own-links { fill: none; stroke-opacity: var(--density); pointer-events: none; }
.picture .links { stroke: var(--muted); stroke-width: 0.7; background: var(--muted); }
.picture .relay-links { stroke: var(--relay); stroke-width: 1.5; background: var(--relay); }
.stage .links { opacity: 0.5; }
.stage .relay-links { opacity: 0.8; }
.stage .own-links { stroke: var(--ink); stroke-width: 1.2; --density: 0.75; }
.stage .land { fill: var(--land); stroke: var(--card); stroke-width: 0.6; }
.picture .country { fill: color-mix(in srgb, var(--hot) var(--heat), var(--land)); stroke: var(--card); stroke-width: 0.6; }
.stage .searching [data-about]:not(.found) { opacity: 0.2; }
.stage .found, .stage .pointed { stroke: var(--ink); stroke-width: 1.5; }
.stage .names { fill: var(--ink); stroke: var(--card); paint-order: stroke; stroke-linejoin: round; pointer-events: none; }
.tip {
  position: absolute; z-index: 1; width: max-content; max-width: min(420px, 100%); padding: 6px 10px; border-radius: 6px;
  background: var(--ink); color: var(--card); font-size: 13px; white-space: pre-line; pointer-events: none;
}
.legend { display: flex; flex-wrap: wrap; gap: 4px 18px; margin-top: 10px; font-size: 14px; }
.legend span { display: flex; gap: 6px; align-items: center; }
.legend .dot { width: 11px; height: 11px; border-radius: 50%; }
.legend .stroke { width: 20px; height: 2px; }
.legend .ramp {
  width: 120px; height: 11px;
  background: linear-gradient(to right, color-mix(in srgb, var(--hot) var(--heat), var(--land)), var(--hot));
}
@media print { .picture .controls { display: none; } }
`;
