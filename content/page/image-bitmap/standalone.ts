import { installImageBitmap } from './install.ts';

if (typeof document === 'object') installImageBitmap();
