/**
 * From text to a typed `Statement`. PostgreSQL's own parser reads the text (`syntax/`); `bind/` resolves its names
 * against one catalog version, types its expressions and lowers each query to a `Relation`. Whatever the binder does not
 * understand, it refuses by name. Nothing here reads data.
 */
export * from './relation.ts';
export * from './statement.ts';
export { type Script, type ScriptStatement, splitStatements } from './syntax/split.ts';
