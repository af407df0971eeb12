import { expect, test } from 'vitest';
import { describeRedisUrl, parseRedisUrl } from './url.ts';

test.each([
  ['redis://localhost', { host: 'localhost', port: 6379, db: 0, password: undefined, tls: undefined }],
  ['redis://:p%40ss@[::1]:7000/2', { host: '::1', port: 7000, db: 2, username: undefined, password: 'p@ss' }],
  ['rediss://ann:a:b@cache', { host: 'cache', username: 'ann', password: 'a:b', tls: {} }],
  [
    'redis+sentinel://:pw@a,b:1/main/3?sentinelPassword=other',
    {
      name: 'main',
      db: 3,
      password: 'pw',
      sentinelPassword: 'other',
      sentinels: [
        { host: 'a', port: 26_379 },
        { host: 'b', port: 1 },
      ],
    },
  ],
])('%s', (url, options) => {
  expect(parseRedisUrl(url)).toMatchObject(options);
});

test.each([
  'http://:hunter2@a',
  'redis://:hunter2@a,b',
  'redis://:hunter2@a/x',
  'redis://:hunter2%@a',
  'redis://:hunter2@a:99999',
  'redis://a?password=hunter2',
  'redis+sentinel://:hunter2@a',
])('%s is refused without being quoted', (url) => {
  expect(() => parseRedisUrl(url)).toThrow(/^(?!.*hunter2)the Redis URL is not valid/);
});

test('a description holds no secret', () => {
  expect(describeRedisUrl('rediss://ann:hunter2@cache:1/2')).toBe('cache:1');
});
