import { MAX_JSON_DEPTH, MAX_JSON_VALUES, overLimit } from './limits.ts';
import { badFile, lineAt } from './text.ts';

const [QUOTE, BACKSLASH, COMMA, SPACE] = [0x22, 0x5c, 0x2c, 0x20];
const opens = (code: number): boolean => code === 0x5b || code === 0x7b;
const closes = (code: number): boolean => code === 0x5d || code === 0x7d;

interface Outline {
  values: number;
  depth: number;
  /** Where the first comma is that has nothing after it in its list or object. */
  trailingComma?: number;
}

/** Measures JSON text without building anything, and stops at the first limit that it passes. */
export function outlineJson(text: string): Outline {
  let [values, depth, deepest, comma] = [1, 0, 0, -1];
  let trailingComma: number | undefined;
  for (let at = 0; at < text.length && values <= MAX_JSON_VALUES && deepest <= MAX_JSON_DEPTH; at++) {
    const code = text.charCodeAt(at);
    if (code <= SPACE) continue;
    if (code === QUOTE) {
      for (at++; at < text.length && text.charCodeAt(at) !== QUOTE; at++) if (text.charCodeAt(at) === BACKSLASH) at++;
    } else if (opens(code)) {
      values++;
      deepest = Math.max(deepest, ++depth);
    } else if (closes(code)) {
      depth--;
      if (comma >= 0) trailingComma ??= comma;
    } else if (code === COMMA) values++;
    comma = code === COMMA ? at : -1;
  }
  return { values, depth: deepest, trailingComma };
}

export function checkJson(text: string, subject = 'The file'): Outline {
  const outline = outlineJson(text);
  if (outline.depth > MAX_JSON_DEPTH) throw overLimit(subject, MAX_JSON_DEPTH, 'levels of nesting');
  if (outline.values > MAX_JSON_VALUES) throw overLimit(subject, MAX_JSON_VALUES, 'JSON values');
  return outline;
}

/** Only the place is taken from the engine's message. V8 gives it as a position, or quotes the text around it. */
function lineOfError(text: string, message: string): number | string | undefined {
  const position = /at position (\d+)/.exec(message)?.[1];
  if (position) return lineAt(text, Number(position));
  const [, cut, around] = /^Unexpected token '.', (\.{3})?"(.*)"(?:\.{3})? is not valid/s.exec(message) ?? [];
  if (around) return lineAt(text, cut ? text.indexOf(around) + 10 : 0);
  return /at line (\d+) column/.exec(message)?.[1];
}

export function parseJson(text: string): unknown {
  const { trailingComma } = checkJson(text);
  if (trailingComma !== undefined) {
    throw badFile(`The file is not valid JSON at line ${lineAt(text, trailingComma)}: remove the last comma there.`);
  }
  try {
    return JSON.parse(text);
  } catch (error) {
    const line = lineOfError(text, (error as Error).message);
    const place = /[\]}]/.test(text.trimEnd().slice(-1))
      ? line && ` at line ${line}`
      : ': it is cut short, or has text after its end';
    throw badFile(`The file is not valid JSON${place ?? ''}.`);
  }
}

/** An export that could not be read back is refused. */
export function jsonText(value: unknown, indent = 2): string {
  const text = JSON.stringify(value, null, indent);
  checkJson(text, 'The export');
  return `${text}\n`;
}
