import { distance } from 'fastest-levenshtein';

const MOST_SUGGESTIONS = 3;

/** A sentence that names the nearest of `known`, or all of them if none is near. `noun` is their plural. */
export function suggest(name: string, known: readonly string[], noun: string): string {
  const wanted = name.toLowerCase();
  const nearest = known
    .map((candidate) => ({ candidate, edits: distance(wanted, candidate.toLowerCase()) }))
    .filter(({ candidate, edits }) => edits <= Math.max(2, wanted.length / 3) || candidate.includes(wanted))
    .sort((a, b) => a.edits - b.edits)
    .slice(0, MOST_SUGGESTIONS)
    .map(({ candidate }) => `"${candidate}"`);
  return nearest.length > 0
    ? `Did you mean ${nearest.join(' or ')}?`
    : `The ${noun} are ${known.join(', ')}.`;
}

/** Numbers the repeats of a name, as in `hash`, `hash_1`, so that no column hides another in an object or a file. */
export function uniqueNames(names: readonly string[]): string[] {
  const taken = new Set(names);
  return names.map((name, index) => {
    if (names.indexOf(name) === index) return name;
    let number = 1;
    while (taken.has(`${name}_${number}`)) number++;
    taken.add(`${name}_${number}`);
    return `${name}_${number}`;
  });
}
