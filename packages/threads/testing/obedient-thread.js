import { serveThread } from '../../../dist/packages/threads/index.js';

serveThread((greeting) => (request, checkpoint) => {
  if (request === 'exit') process.exit(3);
  if (request === 'trap') throw new WebAssembly.RuntimeError('unreachable');
  if (request === 'fail') throw new Error('as asked');
  while (request === 'spin') checkpoint();
  return `${greeting} ${request}`;
});
