import { field } from '../fields.ts';
import type { JsonReader } from '../format.ts';
import { cookieEditor } from './cookie-editor.ts';

export const cookieQuickManager: JsonReader = {
  title: 'Cookie Quick Manager JSON',
  matches: (json) => Array.isArray(json) && field(json[0], 'host raw') !== undefined,
  read: cookieEditor.read,
};
