// Writes packages/rpc/generated/: the types of every message in proto/, and a table of the services by name.
import { execFileSync } from 'node:child_process';
import { readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { loadSync } from '@grpc/proto-loader';

const PACKAGES = { v1: 'slicebase/v1', internal: 'slicebase/internal/v1' };
// The same options as packages/rpc/service.ts loads with.
const FLAGS = ['--longs=Number', '--enums=String', '--defaults', '--oneofs', '--grpcLib=@grpc/grpc-js'];
const EVERY_PATH = /** @type {const} */ ({ recursive: true, encoding: 'utf8' });

/**
 * @param {string} name
 * @param {object} methods
 * @returns {string[]}
 */
function serviceEntry(name, methods) {
  const definition = `import('./${name.replaceAll('.', '/')}.ts').${name.split('.').at(-1)}Definition`;
  const lines = Object.entries(methods).map(
    ([method, { requestStream, responseStream }]) =>
      `    ${method}: ${definition}['${method}'] & { requestStream: ${requestStream}; responseStream: ${responseStream} };`,
  );
  return [`  '${name}': {`, ...lines, '  };'];
}

/** @param {string} root */
export function writeProtoTypes(root) {
  const protoDir = join(root, 'proto');
  const outDir = join(root, 'packages/rpc/generated');
  const files = readdirSync(protoDir, EVERY_PATH).filter((name) => name.endsWith('.proto'));
  const generator = join(root, 'node_modules/@grpc/proto-loader/build/bin/proto-loader-gen-types.js');
  rmSync(outDir, { recursive: true, force: true });
  const where = ['--importFileExtension=.ts', '-I', protoDir, '-O', outDir];
  execFileSync(process.execPath, [generator, ...FLAGS, ...where, ...files], { stdio: ['ignore', 2, 2] });

  const generated = readdirSync(outDir, EVERY_PATH).map((name) => name.replaceAll('\\', '/'));
  const index = Object.entries(PACKAGES).map(([alias, folder]) => {
    const types = generated.filter((name) => name.startsWith(`${folder}/`));
    const lines = types.map((name) => `export type * from './${name}';\n`);
    writeFileSync(join(outDir, `${alias}-types.ts`), `${lines.join('')}export {};\n`);
    return `export type * as ${alias} from './${alias}-types.ts';`;
  });
  const services = Object.entries(loadSync(files, { includeDirs: [protoDir] }))
    .filter(([, definition]) => !('format' in definition))
    .flatMap(([name, methods]) => serviceEntry(name, methods));
  writeFileSync(join(outDir, 'index.ts'), [...index, 'export interface Services {', ...services, '}', ''].join('\n'));
}
