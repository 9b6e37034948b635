import { BROWSER_NAMES } from '../../src/identity.ts';
import { buildExtension } from './extension.ts';
import { buildLibrary } from './library.ts';

await Promise.all([...BROWSER_NAMES.map(buildExtension), buildLibrary()]);
console.log('Built dist/chrome and dist/firefox.');
