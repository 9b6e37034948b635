import { Refusal } from '../errors.ts';

export const MAX_FILE_BYTES = 64 * 1024 * 1024;

/** A file that cannot be read at all. The message never quotes the file. */
export const badFile = (message: string): Refusal => new Refusal('DataError', message);

export function checkFileSize(bytes: number, subject = 'The file'): void {
  if (bytes > MAX_FILE_BYTES) throw new Refusal('QuotaExceededError', `${subject} is over the limit of 64 MiB.`);
}

/** Every format starts with an ASCII character, so UTF-16 shows by its zero bytes even without a mark. */
function encodingOf([first, second, third, fourth]: Uint8Array): string {
  if ((first === 0 && second === 0) || (third === 0 && fourth === 0)) {
    throw badFile('The file is not UTF-8 or UTF-16 text.');
  }
  if ((first === 0xff && second === 0xfe) || second === 0) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || first === 0) return 'utf-16be';
  return 'utf-8';
}

const lineAt = (text: string, index: number): number => text.slice(0, index).split('\n').length;

/** The text of a file, with LF line ends and no byte-order mark. */
export function decodeText(bytes: Uint8Array): string {
  const encoding = encodingOf(bytes);
  try {
    return new TextDecoder(encoding, { fatal: true })
      .decode(bytes)
      .replace(/^\ufeff+/, '')
      .replace(/\r+\n?/g, '\n');
  } catch {
    // To guess a code page would change a password without a word.
    const text = new TextDecoder(encoding).decode(bytes);
    const line = lineAt(text, text.indexOf('\ufffd'));
    throw badFile(`Line ${line} is not ${encoding.toUpperCase()} text. Save the file as UTF-8.`);
  }
}

export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    // Only the place is taken from the engine's message, which quotes the text around it.
    const { message } = error as Error;
    const position = /at position (\d+)/.exec(message)?.[1];
    const line = position ? lineAt(text, Number(position)) : /at line (\d+) column/.exec(message)?.[1];
    const place = /[\]}]$/.test(text.trimEnd())
      ? line && ` at line ${line}`
      : ': it is cut short, or has text after its end';
    throw badFile(`The file is not valid JSON${place ?? ''}.`);
  }
}

export const jsonText = (value: unknown): string => `${JSON.stringify(value, null, 2)}\n`;
