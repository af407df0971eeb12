import { expect, test } from 'vitest';
import { parseAddress } from './address.ts';
import { authenticate, checkExposure, type Security } from './security.ts';

const tokens = [{ token: 'reader', role: 'read' as const }];
const guarded: Security = { tokens, clusterSecret: 'secret' };

test('a token gives its role to clients, and nothing on the internal API', () => {
  expect(authenticate('clients', guarded, 'reader')).toBe('read');
  expect(authenticate('peers', guarded, 'secret')).toBe('admin');
  expect(() => authenticate('peers', guarded, 'reader')).toThrow('needs the cluster secret');
  for (const token of [undefined, '', 'reade', 'readers']) {
    for (const audience of ['clients', 'peers', 'monitors'] as const) {
      expect(() => authenticate(audience, guarded, token)).toThrow(expect.objectContaining({ code: '28000' }));
    }
  }
});

test('tokens without a cluster secret do not leave the internal API open', () => {
  expect(() => authenticate('peers', { tokens }, undefined)).toThrow('cluster secret');
  expect(() => checkExposure('127.0.0.1:1', 'peers', { tokens, insecure: true })).toThrow('needs a cluster secret');
});

test.each(['0.0.0.0:1', '[::]:1', '192.0.2.1:1', '127.0.0.1.example:1'])('%s needs authentication', (address) => {
  expect(() => checkExposure(address, 'clients', {})).toThrow('--insecure');
  expect(() => checkExposure(address, 'clients', { clusterSecret: 'secret' })).toThrow('--tokens-file');
  expect(() => checkExposure(address, 'peers', {})).toThrow('--cluster-secret-file');
  expect(() => checkExposure(address, 'clients', { insecure: true })).not.toThrow();
  expect(() => checkExposure(address, 'peers', guarded)).not.toThrow();
});

test.each(['127.0.0.1:1', '127.9.9.9:1', 'localhost:1', '[::1]:1', '7400'])('%s may be open', (address) => {
  expect(() => checkExposure(address, 'clients', {})).not.toThrow();
});

test.each(['', 'host', ':80', 'host:70000', 'unix:/tmp/socket', '::1:80'])('"%s" is not an address', (address) => {
  expect(() => parseAddress(address)).toThrow('HOST:PORT');
});
