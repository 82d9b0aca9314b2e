import { components } from './components.js';
import { connectionDurations } from './connection-durations.js';
import { connectionsByHost } from './connections-by-host.js';
import { neighbours } from './neighbours.js';
import { nodesByCountry } from './nodes-by-country.js';
import { pagerank } from './pagerank.js';
import { relayLoadByCountry } from './relay-load-by-country.js';
import { weakLinks } from './weak-links.js';

export const analyses = [
  nodesByCountry,
  relayLoadByCountry,
  connectionsByHost,
  connectionDurations,
  components,
  weakLinks,
  pagerank,
  neighbours,
] as const;
