#!/usr/bin/env node
import { main } from '../dist/bundles/cli/index.js';

await main(process.argv.slice(2));
