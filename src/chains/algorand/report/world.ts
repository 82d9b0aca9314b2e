// The countries' outlines: Natural Earth's, which are in the public domain, by way of world-atlas.
import { createRequire } from 'node:module';
import { geoArea, geoCentroid, geoEqualEarth, geoPath } from 'd3-geo';
import { feature } from 'topojson-client';
import { type Point, WIDTH } from './drawing.js';

export const MAP_HEIGHT = 400;
const ANTARCTICA = 'AQ';
/** ISO has given it no number, so the atlas has it by name alone. */
const UNNUMBERED: Record<string, string> = { Kosovo: 'XK' };

const require = createRequire(import.meta.url);
const codes: [iso2: string, iso3: string, numeric: string][] = require('i18n-iso-countries/codes.json');
const iso2ByNumber = new Map(codes.map(([iso2, , numeric]) => [numeric, iso2]));

// An equal-area projection, so that no country looks larger than it is.
const projection = geoEqualEarth()
  .rotate([-11, 0])
  .scale(160)
  .translate([WIDTH / 2 - 12, 220]);

type Outline = GeoJSON.Polygon | GeoJSON.MultiPolygon;

function countriesAt(scale: '110m' | '50m'): { iso2?: string; name: string; outline: Outline }[] {
  const atlas = require(`world-atlas/countries-${scale}.json`);
  const collection: unknown = feature(atlas, atlas.objects.countries);
  const { features } = collection as GeoJSON.FeatureCollection<Outline, { name: string }>;
  return features.map(({ id, properties: { name }, geometry }) => ({
    iso2: iso2ByNumber.get(String(id)) ?? UNNUMBERED[name],
    name,
    outline: geometry,
  }));
}

export function project(longitude: number, latitude: number): Point {
  return projection([longitude, latitude]) as Point;
}

/** As SVG paths. The smallest countries have none at this scale. */
export function countryShapes(): { iso2?: string; name: string; path: string }[] {
  const pathOf = geoPath(projection).digits(1);
  return countriesAt('110m')
    .filter(({ iso2 }) => iso2 !== ANTARCTICA)
    .map(({ iso2, name, outline }) => ({ iso2, name, path: pathOf(outline) ?? '' }));
}

/** The middle of each country's largest piece of land, by ISO2 code. */
export function countryCentres(): Map<string | null | undefined, Point> {
  const pieces = countriesAt('50m').flatMap(({ iso2, outline }) =>
    (outline.type === 'Polygon' ? [outline.coordinates] : outline.coordinates).map((coordinates) => {
      const land: GeoJSON.Polygon = { type: 'Polygon', coordinates };
      return { iso2, land, area: geoArea(land) };
    }),
  );
  const largest = new Map(pieces.sort((a, b) => a.area - b.area).map(({ iso2, land }) => [iso2, land]));
  return new Map([...largest].map(([iso2, land]) => [iso2, project(...geoCentroid(land))]));
}
