import type { Call, Reply } from '../../src/messages.ts';
import { MAX_PENDING_CALLS } from '../../src/vault/limits.ts';

interface Letter {
  call: Call;
  answer(reply: Reply): void;
  attempts: number;
}

export const REMOVALS = ['vault.remove', 'vault.clear', 'vault.signOut'];
const MAX_ATTEMPTS = 4;
const STOPPED: Reply = { failure: { name: 'AbortError', message: 'Auth Storage stopped before it answered.' } };

/** Sends calls in order. When the worker stops under them, all that are unanswered go again, in order. */
export class Outbox {
  readonly #unanswered = new Set<Letter>();

  send(call: Call, answer: Letter['answer']): void {
    if (this.#unanswered.size >= MAX_PENDING_CALLS && !REMOVALS.includes(call.command)) {
      answer({
        failure: {
          name: 'QuotaExceededError',
          message: `At most ${MAX_PENDING_CALLS} calls may be waiting in one document.`,
        },
      });
      return;
    }
    const letter = { call, answer, attempts: 0 };
    this.#unanswered.add(letter);
    // The browser cannot say which top-level site a prerendered page belongs to.
    if ((document as { prerendering?: boolean }).prerendering) {
      document.addEventListener('prerenderingchange', () => this.#post(letter), { once: true });
    } else {
      void this.#post(letter);
    }
  }

  async #post(letter: Letter): Promise<void> {
    const attempt = ++letter.attempts;
    let reply: Reply | undefined;
    try {
      reply = await chrome.runtime.sendMessage(letter.call);
    } catch {
      // The same as no reply.
    }
    if (attempt !== letter.attempts || !this.#unanswered.has(letter)) return;
    if (reply) this.#settle(letter, reply);
    else if (isOnceOnly(letter)) this.#settle(letter, STOPPED);
    else this.#repeat();
  }

  #repeat(): void {
    for (const letter of [...this.#unanswered]) {
      if (isOnceOnly(letter)) continue;
      if (letter.attempts < MAX_ATTEMPTS) void this.#post(letter);
      else this.#settle(letter, STOPPED);
    }
  }

  #settle(letter: Letter, reply: Reply): void {
    if (this.#unanswered.delete(letter)) letter.answer(reply);
  }
}

// A provider that sees an authorization code twice revokes what it gave for it.
const isOnceOnly = ({ call }: Letter): boolean =>
  call.command === 'vault.sendKeepalive' || call.command === 'vault.requestToken';
