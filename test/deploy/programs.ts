import { delimiter } from 'node:path';
import { packagePath } from '../../packages/core/index.ts';

/** Ends with where scripts/system-packages.js unpacks kubectl and promtool, if the system lacks them. */
export const PATH = [process.env.PATH, packagePath('.cache/programs/usr/bin')].join(delimiter);
