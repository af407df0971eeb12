import { existsSync } from 'node:fs';
import { delimiter, join, resolve } from 'node:path';
import { type Browser, chromium } from 'playwright-core';

/** Keep Chromium itself from calling home. */
const FLAGS = [
  '--disable-gpu',
  '--disable-quic',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
];

/** The Chromium on PATH, or the program that CHROMIUM names. */
export function launchBrowser(): Promise<Browser> {
  const program = process.env.CHROMIUM ?? 'chromium';
  const executablePath = (process.env.PATH ?? '')
    .split(delimiter)
    .map((folder) => resolve(folder, program))
    .find(existsSync);
  if (executablePath === undefined)
    throw new Error(`${program} is not on PATH; run node ${join('scripts', 'system-packages.js')}`);
  return chromium.launch({ executablePath, args: FLAGS });
}
