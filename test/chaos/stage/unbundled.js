// The slicebase command from the build's separate modules, whose classes the saboteur can reach, unlike a bundle's.
import { main } from '../../../dist/services/cli/index.js';

await main(process.argv.slice(2));
