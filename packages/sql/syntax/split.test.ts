import { expect, test } from 'vitest';
import { splitStatements } from './split.ts';

test.each([
  ['', [], true],
  [' ; -- nothing', [], true],
  ['a; b ;', ['a', 'b'], true],
  ['a; b', ['a', 'b'], false],
  ["a ';' ''';'; b \";\"\";\";", ["a ';' ''';'", 'b ";"";"'], true],
  ["a E'\\';'; b '\\';", ["a E'\\';'", "b '\\'"], true],
  ["date'\\'; b;", ["date'\\'", 'b'], true],
  ['a $x$ ; $$ ; $x$; $$;$$;', ['a $x$ ; $$ ; $x$', '$$;$$'], true],
  ['a$x$; $1; $2;', ['a$x$', '$1', '$2'], true],
  ['/* ; /* ; */ ; */ a -- ;\n b;', ['a -- ;\n b'], true],
  ['a (b; c);', ['a (b; c)'], true],
  ["a; 'open;", ['a', "'open;"], false],
  ['a; /* open;', ['a', '/* open;'], false],
])('%j', (script, texts, complete) => {
  const split = splitStatements(script);
  expect(split.statements.map(({ text }) => text)).toEqual(texts);
  expect(split.statements.map(({ text, offset }) => script.slice(offset, offset + text.length))).toEqual(texts);
  expect(split.complete).toBe(complete);
});
