// The library as a classic script.
import { install, placeholder, protect, share } from './index.ts';

Object.assign(globalThis, { AuthStorageClient: { install, placeholder, protect, share } });
