import { double, int32, int64, nullable, text, timestamp } from '../../core/columns/column.js';
import { defineTable } from '../../core/columns/table.js';

const event = {
  timestamp: timestamp('When the host took the snapshot, cut to the microsecond', { values: 'ordered' }),
  host: text('The reporter: its telemetry id, then a colon and its name if it has one', { values: 'few' }),
};
const instance = text('Tells apart the processes of one host. Empty if the event has none', {
  values: 'few',
});

export const peerConnections = defineTable({
  name: 'peer_connections',
  about: 'One row for each connection in each snapshot, as its reporter saw it',
  byMonth: true,
  identity: { keys: [['timestamp', 'host', 'instance', 'direction', 'peer', 'peer_index']] },
  columns: {
    ...event,
    direction: text('`in` if the peer dialled, `out` if the host did', { values: 'few' }),
    peer: text('The other end, named as a host is. Its address, if it gave no name', { values: 'few' }),
    peer_address: nullable(text("The peer's IP address, with no port", { values: 'few' })),
    endpoint: nullable(text('What the host dialled. Null for incoming connections', { values: 'few' })),
    duration_seconds: int64('The age of the connection at the time of the snapshot'),
    instance,
    peer_index: int32("Place in the event's list for this direction, from 0"),
  },
});

export const snapshots = defineTable({
  name: 'snapshots',
  about: 'One row for each event, those with no peers included',
  byMonth: true,
  identity: { keys: [['timestamp', 'host', 'instance']] },
  columns: {
    ...event,
    instance,
    incoming: int32('Open connections that peers dialled'),
    outgoing: int32('Open connections that the host dialled'),
  },
});

export const placeColumns = {
  continent: nullable(text('In English')),
  country: nullable(text('In English')),
  country_iso2: nullable(text('ISO 3166-1 alpha-2')),
  country_iso3: nullable(text('ISO 3166-1 alpha-3')),
  region: nullable(text('State or province')),
  city: nullable(text('In English')),
  zip: nullable(text('Postal code')),
  latitude: nullable(double('Degrees north')),
  longitude: nullable(double('Degrees east')),
};

export const locations = defineTable({
  name: 'locations',
  about: 'One row for each peer address that a place database knew',
  byMonth: false,
  filledBy: '--geoip FILE.mmdb',
  identity: { keys: [['address']] },
  columns: { address: text('As in peer_connections.peer_address'), ...placeColumns },
});
