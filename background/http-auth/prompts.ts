import { Refusal } from '../../src/errors.ts';
import type { Answer, WaitingPrompt } from '../../src/http-auth/commands.ts';
import { type Asker, FloodGuard } from '../../src/http-auth/flood-guard.ts';
import { credentialsProblem } from '../../src/http-auth/login.ts';
import { announce } from '../announce.ts';
import { findLogin } from './logins.ts';
import { focusPromptWindow, openPromptWindow } from './prompt-window.ts';
import { type KeptLogin, spaceOf } from './shelves.ts';

const MAX_WINDOWS = 3;
const MAX_WAITING_PER_PARTY = 5;
const MAX_WAITING = 30;

/** `saved` is there if the person chose the saved login. */
export type Answered = Answer & { saved?: KeptLogin };

/** `gone` is for a request that ended while it waited. */
export type Outcome = Answered | 'decline' | 'browser' | 'gone';

export interface Question extends Omit<WaitingPrompt, 'id' | 'since'> {
  asker: Asker;
  /** Whether the person is looking at the tab that asks. */
  inView: boolean;
}

interface Prompt {
  id: string;
  since: number;
  question: Question;
  waiters: Set<(outcome: Outcome) => void>;
  ended: AbortController;
  guard: FloodGuard;
  /** The tab of its window, once its turn has come. */
  window?: Promise<number | undefined>;
}

/** By space, oldest first. */
const prompts = new Map<string, Prompt>();
const guards = { normal: new FloodGuard(), private: new FloodGuard() };

const guardOf = ({ space }: Asker): FloodGuard => guards[spaceOf(space).store === 'private' ? 'private' : 'normal'];

function sharingParty({ parties }: Asker, among: Iterable<Prompt>): Prompt[] {
  return [...among].filter(({ question }) => question.asker.parties.some((party) => parties.includes(party)));
}

function openWindow(prompt: Prompt, focused: boolean): void {
  const { id, question, ended } = prompt;
  const request = { id, isPrivate: question.store === 'private', focused, signal: ended.signal };
  prompt.window = openPromptWindow({ ...request, onClosed: () => cancelPrompt(id) }).catch(() => {
    finish(prompt, 'browser');
    return undefined;
  });
}

/** One window for a site or tab, and few in all. The rest wait their turn. */
function openDueWindows(): void {
  const shown = [...prompts.values()].filter(({ window }) => window);
  for (const prompt of prompts.values()) {
    if (shown.length >= MAX_WINDOWS) return;
    if (prompt.window || sharingParty(prompt.question.asker, shown).length > 0) continue;
    openWindow(prompt, prompt.question.inView);
    shown.push(prompt);
  }
}

function finish(prompt: Prompt, outcome: Outcome): void {
  if (prompt.ended.signal.aborted) return;
  const { asker } = prompt.question;
  prompts.delete(asker.space);
  prompt.ended.abort();
  if (prompt.window && (outcome === 'decline' || outcome === 'gone'))
    prompt.guard.noteUnanswered(asker.parties, Date.now());
  for (const waiter of prompt.waiters) waiter(outcome);
  announce('prompts');
  // Not at once: the prompts next in line may be ending for the same reason.
  setTimeout(openDueWindows);
}

function begin(question: Question): Prompt | undefined {
  const { asker, refused } = question;
  const guard = guardOf(asker);
  const isFull = prompts.size >= MAX_WAITING || sharingParty(asker, prompts.values()).length >= MAX_WAITING_PER_PARTY;
  // A person who mistyped is owed another try.
  if (isFull || (refused !== 'typed' && !guard.mayPrompt(asker, Date.now()))) return undefined;
  const prompt: Prompt = {
    id: crypto.randomUUID(),
    since: Date.now(),
    question,
    waiters: new Set(),
    ended: new AbortController(),
    guard,
  };
  prompts.set(asker.space, prompt);
  announce('prompts');
  openDueWindows();
  return prompt;
}

/** Waits for the person, in the prompt that the space already has or in a new one. `signal` ends the request. */
export async function ask(question: Question, signal: AbortSignal): Promise<Outcome> {
  if (signal.aborted) return 'gone';
  const prompt = prompts.get(question.asker.space) ?? begin(question);
  if (!prompt) return 'decline';
  if (question.refused && !prompt.question.refused) {
    prompt.question.refused = question.refused;
    announce('prompts');
  }
  return new Promise((resolve) => {
    prompt.waiters.add(resolve);
    signal.addEventListener('abort', () => {
      resolve('gone');
      prompt.waiters.delete(resolve);
      if (prompt.waiters.size === 0) finish(prompt, 'gone');
    });
  });
}

export const hasPrompt = (space: string): boolean => prompts.has(space);

export const isCancelled = (asker: Asker): boolean => guardOf(asker).isCancelled(asker, Date.now());

export function listPrompts(): WaitingPrompt[] {
  return [...prompts.values()].map(({ id, since, question: { asker, inView, ...shown } }) => ({ id, since, ...shown }));
}

const promptWith = (id: string): Prompt | undefined => [...prompts.values()].find((prompt) => prompt.id === id);

function waitingPrompt(id: string): Prompt {
  const prompt = promptWith(id);
  if (!prompt) throw new Refusal('NotFoundError', 'This request no longer waits for a login. Load the page again.');
  return prompt;
}

export function answerPrompt(id: string, answer: Answer): void {
  const prompt = waitingPrompt(id);
  const problem = credentialsProblem(answer, prompt.question.scheme);
  if (problem) throw new Refusal('TypeError', problem);
  finish(prompt, answer);
}

export async function answerWithSavedLogin(id: string): Promise<void> {
  const prompt = waitingPrompt(id);
  const saved = prompt.question.savedUsername === null ? undefined : await findLogin(prompt.question);
  if (!saved) throw new Refusal('NotFoundError', 'This login is no longer saved.');
  finish(prompt, { username: saved.username, password: saved.password, remember: true, saved });
}

/** The next private session meets none of this one's prompts, nor the limits that they ran into. */
export function endPrivatePrompts(): void {
  for (const prompt of prompts.values()) if (prompt.question.store === 'private') finish(prompt, 'decline');
  guards.private = new FloodGuard();
}

/** Also cancels what the same page has queued behind it, so that one Cancel is the end of it. */
export function cancelPrompt(id: string): void {
  const prompt = promptWith(id);
  if (!prompt) {
    // A window that outlived its worker closes itself on hearing this.
    announce('prompts');
    return;
  }
  const parties = String(prompt.question.asker.parties);
  const queued = [...prompts.values()].filter(
    ({ window, question }) => !window && String(question.asker.parties) === parties,
  );
  for (const each of [prompt, ...(prompt.window ? queued : [])]) {
    each.guard.noteCancelled(each.question.asker.space, Date.now());
    finish(each, 'decline');
  }
}

/** Brings a prompt to the front, ahead of its turn if need be. */
export async function showPrompt(id: string): Promise<void> {
  const prompt = waitingPrompt(id);
  if (!prompt.window) return openWindow(prompt, true);
  const tabId = await prompt.window;
  if (tabId !== undefined) await focusPromptWindow(tabId);
}

export function handPromptsBack(): void {
  for (const prompt of prompts.values()) finish(prompt, 'browser');
}
