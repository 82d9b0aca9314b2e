// Cuts SQL into statements and finds the SELECT in each, as DuckDB hands out the parse of nothing else.
// The tokenizer is ours because DuckDB's Node client exposes none.

export interface Token {
  readonly text: string;
  /** An index into the whole SQL. */
  readonly start: number;
  readonly end: number;
}

export interface SqlStatement {
  readonly tokens: readonly Token[];
  /** The statement itself, or the query in a CREATE, COPY, INSERT or EXPLAIN. Empty if there is none. */
  readonly query: readonly Token[];
  /** The table, view or macro of the user's that it makes or changes. */
  readonly target?: Target;
}

export interface Target {
  readonly name: string;
  readonly action: 'create' | 'create if missing' | 'change';
  readonly isMacro: boolean;
  readonly isTemporary: boolean;
  /** As in `CREATE VIEW v(a, b)`. */
  readonly columns: readonly string[];
}

const TOKENS = new RegExp(
  [
    String.raw`(?<comment>--[^\n\r]*|/\*.*?\*/)`,
    String.raw`e'[^'\\]*(?:(?:\\.|'')[^'\\]*)*'`,
    "(?:'[^']*')+",
    '(?:"[^"]*")+',
    String.raw`\$(?<tag>(?:[a-z_]\w*)?)\$.*?\$\k<tag>\$`,
    String.raw`[\p{L}\w$]+|\?\d*`,
    String.raw`\S`,
  ].join('|'),
  'gisu',
);
const INNER_QUERY_WORDS = ['select', 'with', 'from', 'values'];
const QUERY_WORDS = [...INNER_QUERY_WORDS, 'describe', 'show', 'summarize', 'pivot', 'unpivot', 'table'];
const NAME = String.raw`(?:(?:memory|temp) \. )?(?:main \. )?(?<name>"[^"]*"|\S+)`;
const CREATE = new RegExp(
  String.raw`^create (?:or replace )?(?<temporary>temp\w* )?(?<kind>view|table|macro|function) (?<ifMissing>if not exists )?${NAME}(?: \( (?<columns>[^()]*) \) as\b)?`,
);
const CHANGE = new RegExp(
  String.raw`(?:^|^with .* \) )(?:(?:drop|alter) \w+|insert (?:or \w+ )?into|merge into|update|copy(?! \()(?=[^']* from ')) (?:if exists )?${NAME}`,
);

const unquoted = (name: string): string => name.replace(/^"(.*)"$/, '$1');

/** The text that a token stands for, if it is a string. Escapes with a backslash are left as they are. */
export function stringIn({ text }: Token): string | undefined {
  return /^e?'(.*)'$/is.exec(text)?.[1].replaceAll("''", "'") ?? /^(\$\w*\$)(.*)\1$/s.exec(text)?.[2];
}

function queryIn(tokens: readonly Token[]): readonly Token[] {
  const words = tokens.map(({ text }) => text.toLowerCase());
  if (words[0] === '(' || QUERY_WORDS.includes(words[0])) return tokens;
  const first = words.findIndex((word) => INNER_QUERY_WORDS.includes(word));
  if (first < 0) return [];
  // Brackets just before it may hold only the first query of a union.
  let start = first;
  while (words[start - 1] === '(') start--;
  let depth = 0;
  for (let at = start; at < words.length; at++) {
    if (words[at] === '(') depth++;
    if (words[at] === ')') depth--;
    if (depth < 0 || (depth === 0 && words[at] === 'to' && words[at - 1] === ')'))
      return tokens.slice(start, at);
  }
  return tokens.slice(start);
}

function targetOf(tokens: readonly Token[]): Target | undefined {
  const sql = tokens.map(({ text }) => text.toLowerCase()).join(' ');
  const groups = (CREATE.exec(sql) ?? CHANGE.exec(sql))?.groups;
  if (!groups) return undefined;
  const creation = groups.ifMissing ? 'create if missing' : 'create';
  return {
    name: unquoted(groups.name),
    action: groups.kind ? creation : 'change',
    isMacro: groups.kind === 'macro' || groups.kind === 'function',
    isTemporary: groups.temporary !== undefined,
    columns: groups.columns?.split(' , ').map(unquoted) ?? [],
  };
}

export function statementsOf(sql: string): SqlStatement[] {
  const groups: Token[][] = [[]];
  for (const { 0: text, index: start, groups: parts } of sql.matchAll(TOKENS)) {
    if (text === ';') groups.push([]);
    else if (!parts?.comment) groups[groups.length - 1].push({ text, start, end: start + text.length });
  }
  return groups
    .filter((tokens) => tokens.length > 0)
    .map((tokens) => ({ tokens, query: queryIn(tokens), target: targetOf(tokens) }));
}
