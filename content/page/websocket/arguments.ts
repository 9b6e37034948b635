// The standard's checks, for calls made while there is no native socket to make them.
import { parseUrl } from '../../../src/vault/validate.ts';
import type { WebSocketCloseInfo } from '../../../src/websocket/types.ts';

const syntaxError = (message: string): Error => new DOMException(message, 'SyntaxError');

export function socketUrl(address: unknown): string {
  const url = parseUrl(`${address}`, globalThis.document?.baseURI ?? location.href);
  if (!url || !/^(http|ws)s?:$/.test(url.protocol))
    throw syntaxError('A WebSocket URL must use ws, wss, http or https.');
  if (url.href.includes('#')) throw syntaxError('A WebSocket URL must have no fragment.');
  return url.href.replace(/^http/, 'ws');
}

export const isIterable = (value: unknown): value is Iterable<unknown> =>
  typeof value === 'object' && value !== null && Symbol.iterator in value;

export function protocolList(given: unknown = []): string[] {
  const protocols = (isIterable(given) ? [...given] : [given]).map((protocol) => `${protocol}`);
  if (
    protocols.some((protocol, index) => !/^[\w!#$%&'*+.^`|~-]+$/.test(protocol) || protocols.indexOf(protocol) < index)
  ) {
    throw syntaxError('Each subprotocol must be an HTTP token, and be named once.');
  }
  return protocols;
}

export const byteLength = (data: unknown): number => new Blob([data as BlobPart]).size;

export function checkClose(code: unknown, reason: unknown): void {
  const number = Math.round(Number(code));
  if (code !== undefined && number !== 1000 && !(number >= 3000 && number <= 4999)) {
    throw new DOMException('The close code must be 1000, or from 3000 to 4999.', 'InvalidAccessError');
  }
  if (reason !== undefined && byteLength(`${reason}`) > 123)
    throw syntaxError('The close reason may have at most 123 bytes.');
}

/** Chromium's WebSocketStream rejects with this, whatever the signal's reason. */
export const handshakeAborted = (): Error => new DOMException('The WebSocket handshake was aborted.', 'AbortError');

export const NEVER_OPENED = 'The WebSocket closed before its handshake was complete.';

/** A close frame cannot hold a reason without a code. */
export function closeInfo(given: WebSocketCloseInfo | null | undefined): { closeCode?: number; reason: string } {
  const { closeCode, reason = '' } = given ?? {};
  if (closeCode !== undefined && !(closeCode >= 0 && closeCode < 65_536))
    throw new TypeError('closeCode is out of range.');
  checkClose(closeCode, reason);
  return {
    closeCode: closeCode === undefined ? (reason ? 1000 : undefined) : Math.trunc(closeCode),
    reason: `${reason}`,
  };
}
