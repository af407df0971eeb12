/**
 * From text to a typed `Statement`. PostgreSQL's own parser reads the text (`syntax/`); `bind/` resolves its names
 * against one catalog version, types its expressions and lowers each query to a `Relation`. Whatever the binder does not
 * understand, it refuses by name. Nothing here reads data.
 */

export { bindStatement, describeStatement, type Environment } from './bind/statement.ts';
export { type Copy, type CopyFormat, readCopy } from './bind/statements/copy.ts';
export { SERVER_VERSION } from './bind/statements/settings.ts';
export * from './relation.ts';
export * from './rewrite.ts';
export * from './statement.ts';
export { type Subquery, subqueryOf } from './subquery.ts';
export { type ParsedStatement, parseStatement } from './syntax/parse.ts';
export { quoteName } from './syntax/source.ts';
export { type Script, type ScriptStatement, splitStatements } from './syntax/split.ts';
