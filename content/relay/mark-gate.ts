import type { Call, Reply } from '../../src/messages.ts';
import { markInMirror } from '../../src/vault/mirror.ts';
import { ensureMirror, isStorageDenied, readMirror, StoredMark } from './mark.ts';
import { REMOVALS } from './outbox.ts';

type Answer = (reply: Reply) => void;
type Send = (call: Call, answer: Answer) => void;

const STORING = ['vault.set', 'vault.requestToken', 'vault.signIn'];
/** These use no stored key, and must not be lost when the page leaves straight after the call. */
const WRITES = [...STORING, ...REMOVALS];
/** Answers whether the vault has keys. */
const CHECK: Call = { command: 'vault.check', input: null };

const isWrite = ({ command }: Call): boolean => WRITES.includes(command);
const keyOf = ({ input }: Call): unknown => (input as { key?: unknown } | null)?.key;

/** Whether `write` must stay behind an earlier call. */
const follows = (write: Call, earlier: Call): boolean =>
  isWrite(earlier) || (keyOf(earlier) !== undefined && [undefined, keyOf(earlier)].includes(keyOf(write)));

/** Adds the storage's mark to each call. Where only IndexedDB can tell it, calls that could use a key wait for that. */
export class MarkGate {
  readonly #send: Send;
  readonly #stored = new StoredMark(() => new Promise((answer) => this.send(CHECK, answer)));
  readonly #hadMirror = readMirror() !== null;
  #waiting: { call: Call; answer: Answer }[] = [];
  #isStoring = false;

  constructor(send: Send) {
    this.#send = send;
  }

  send(call: Call, answer: Answer): void {
    this.#isStoring ||= STORING.includes(call.command);
    const mark = isStorageDenied() ? null : markInMirror(readMirror());
    const isReady = isWrite(call)
      ? !this.#waiting.some((earlier) => follows(call, earlier.call))
      : mark !== undefined && this.#waiting.length === 0;
    if (isReady) this.#pass(call, answer, mark);
    else if (this.#waiting.push({ call, answer }) === 1) void this.#release();
  }

  #pass(call: Call, answer: Answer, mark: string | null | undefined): void {
    const sighting = mark === undefined ? undefined : { mark, hadMirror: this.#hadMirror };
    this.#send({ ...call, sighting }, (reply) => {
      if (mark && call.command === CHECK.command && 'output' in reply && reply.output) ensureMirror(mark);
      answer(reply);
      // The reply may make the page write its mirror for the first time.
      if (mark) setTimeout(() => this.#mend());
    });
    if (mark && !this.#stored.isOpen) void this.#stored.read();
  }

  #mend(): void {
    const mirror = readMirror();
    if (mirror !== null && !markInMirror(mirror) && this.#stored.isOpen) void this.#stored.read();
  }

  /** An origin without keys gets no mark. */
  async #needsMark(): Promise<boolean> {
    if (this.#isStoring || this.#stored.isOpen) return true;
    const reply = await new Promise<Reply>((answer) => this.#send(CHECK, answer));
    return this.#isStoring || !('output' in reply) || reply.output === true;
  }

  async #release(): Promise<void> {
    const sendWrites = (): void => {
      for (const { call, answer } of this.#waiting) if (isWrite(call)) this.#pass(call, answer, undefined);
      this.#waiting = this.#waiting.filter(({ call }) => !isWrite(call));
    };
    addEventListener('pagehide', sendWrites);
    const mark = (await this.#needsMark()) ? await this.#stored.read() : undefined;
    removeEventListener('pagehide', sendWrites);
    this.#isStoring = false;
    for (const { call, answer } of this.#waiting.splice(0)) this.#pass(call, answer, mark);
  }
}
