import type { Schema } from '../../core/chain.js';
import { locations, peerConnections, snapshots } from './tables.js';
import { edges, nodes, paths } from './views.js';

export const schema = {
  name: 'algorand',
  tables: [peerConnections, snapshots, locations],
  views: [nodes, edges, paths],
} as const satisfies Schema;
