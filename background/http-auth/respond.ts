import type { Tabs, WebRequest } from 'webextension-polyfill';
import { toFailure } from '../../src/errors.ts';
import {
  type Challenge,
  hasOwnCredentials,
  originOf,
  type Plan,
  planFor,
  schemefulSite,
  suits,
} from '../../src/http-auth/challenge.ts';
import type { Answer } from '../../src/http-auth/commands.ts';
import type { Asker } from '../../src/http-auth/flood-guard.ts';
import { type Space, spaceId } from '../../src/http-auth/login.ts';
import { isKeyedUrl } from '../../src/vault/marker.ts';
import { decline, isBeingDeclined } from './decline.ts';
import { type Details, readChallenge } from './details.ts';
import { type Attempt, type Flight, flightOf, typedInFlight } from './flights.ts';
import { listenersInPlace } from './holds.ts';
import { findLogin, markUsed, saveLogin } from './logins.ts';
import { ask, hasPrompt, isCancelled, type Outcome } from './prompts.ts';
import { isHandedBack } from './settings.ts';
import { endWithTab } from './tab-watch.ts';

type Choice = Attempt | Exclude<Outcome, Answer>;

/** All the requests that shared a prompt share one attempt, so that the login is saved once. */
const typedAttempts = new WeakMap<Answer, Attempt>();

function reportUnsaved({ origin }: Space, error: unknown): void {
  console.warn(`The login for ${origin} was not saved. ${toFailure(error).message}`);
}

function typedAttempt(answer: Answer, space: Space, scheme: string): Attempt {
  let isToSave = answer.remember;
  const onAccepted = (): void => {
    if (isToSave) saveLogin(space, answer, scheme).catch((error) => reportUnsaved(space, error));
    isToSave = false;
  };
  const attempt = typedAttempts.get(answer) ?? {
    ...answer,
    scheme,
    space: spaceId(space),
    source: 'typed',
    typedAt: Date.now(),
    onAccepted,
  };
  typedAttempts.set(answer, attempt);
  return attempt;
}

async function knownAttempt(space: Space, scheme: string): Promise<Attempt | undefined> {
  // Asked on both sides of the read, during which one can be typed, or accepted and not yet stored.
  const typedBefore = typedInFlight(spaceId(space));
  const login = await findLogin(space);
  const typed = typedInFlight(spaceId(space)) ?? typedBefore;
  if (typed || !login) return typed;
  // A lost date is not worth a warning.
  const onAccepted = (): void => void markUsed(login, scheme).catch(() => {});
  return { ...login, space: spaceId(space), source: 'saved', remember: true, onAccepted };
}

function askerOf({ isNavigation, initiator }: Challenge, space: Space, tab: Tabs.Tab | undefined): Asker {
  const navigation = initiator?.startsWith('http') || initiator === 'null' ? 'navigation' : 'typed address';
  return {
    space: spaceId(space),
    parties: [`${space.store} ${schemefulSite(space.origin)}`, `tab ${tab?.id}`],
    kind: isNavigation ? navigation : 'resource',
  };
}

async function choose(flight: Flight, challenge: Challenge, plan: Plan, tab: Tabs.Tab | undefined): Promise<Choice> {
  const { url, scheme, realm, store } = challenge;
  if (store === undefined) return plan.otherwise === 'decline' ? 'decline' : 'browser';
  const space = { store, origin: originOf(url), realm };
  const asker = askerOf(challenge, space, tab);
  if (isCancelled(asker) && plan.otherwise === 'prompt' && !hasPrompt(asker.space)) return 'decline';

  const known = plan.silent ? await knownAttempt(space, scheme) : undefined;
  // An open prompt means that the known login has just failed for another request.
  if (known && suits(known, challenge) && !flight.hasTried(known) && !hasPrompt(asker.space)) return known;
  if (plan.otherwise !== 'prompt') return plan.otherwise;

  const last = flight.tried.at(-1);
  const outcome = await ask(
    {
      ...space,
      scheme,
      asker,
      inView: tab?.active ?? false,
      refused: last?.source ?? (hasOwnCredentials(url) ? 'address' : null),
      username: (last ?? known)?.username ?? '',
      remember: last?.remember ?? true,
    },
    flight.signal,
  );
  return typeof outcome === 'string' ? outcome : typedAttempt(outcome, space, scheme);
}

async function consider(flight: Flight, details: Details): Promise<Choice> {
  const [{ challenge, tab }, handedBack] = await Promise.all([readChallenge(details), isHandedBack()]);
  const plan = planFor(challenge, handedBack);
  if (!plan.silent && plan.otherwise !== 'prompt') return plan.otherwise;
  if (tab?.id !== undefined) endWithTab(flight, tab.id);
  return choose(flight, challenge, plan, tab);
}

/** The reply to one challenge. An empty one leaves it to the browser. */
export async function respond(details: Details): Promise<WebRequest.BlockingResponse> {
  // These need nothing stored, so they hold even when storage fails.
  if (details.isProxy) return {};
  if (isKeyedUrl(details.url) || isBeingDeclined(details)) return decline(details);

  const flight = flightOf(details);
  flight.noteChallenge();
  const choice = await consider(flight, details).catch((): Choice => 'browser');
  if (flight.signal.aborted) return { cancel: true };
  if (typeof choice === 'string') {
    flight.end();
    return choice === 'browser' ? {} : decline(details);
  }
  flight.noteSent(choice);
  await listenersInPlace();
  return { authCredentials: { username: choice.username, password: choice.password } };
}
