import type { Tabs, WebRequest } from 'webextension-polyfill';
import {
  type Challenge,
  hasOwnCredentials,
  originOf,
  type Plan,
  planFor,
  schemefulSite,
} from '../../src/http-auth/challenge.ts';
import type { Asker } from '../../src/http-auth/flood-guard.ts';
import { type Space, spaceId } from '../../src/http-auth/login.ts';
import { isKeyedUrl } from '../../src/vault/marker.ts';
import { answeredAttempt, knownLogins, noteRefusal } from './attempts.ts';
import { decline, isBeingDeclined } from './decline.ts';
import { type Details, readChallenge } from './details.ts';
import { type Attempt, type Flight, flightOf } from './flights.ts';
import { listenersInPlace } from './holds.ts';
import { endUses } from './in-use.ts';
import { type Answered, ask, hasPrompt, isCancelled, type Outcome } from './prompts.ts';
import { isHandedBack } from './settings.ts';
import { endWithTab } from './tab-watch.ts';

type Choice = Attempt | Exclude<Outcome, Answered>;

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
  const isSavedRefused = await noteRefusal(flight, space, scheme);
  if (isCancelled(asker) && plan.otherwise === 'prompt' && !hasPrompt(asker.space)) return 'decline';

  const { known, saved } = plan.silent ? await knownLogins(space, challenge) : {};
  // An open prompt means that the known login has just failed for another request.
  if (known && !flight.hasTried(known) && !hasPrompt(asker.space)) return known;
  if (plan.otherwise !== 'prompt') return plan.otherwise;

  const last = flight.tried.at(-1);
  const outcome = await ask(
    {
      ...space,
      scheme,
      asker,
      tabId: tab?.id ?? -1,
      inView: tab?.active ?? false,
      refused: last?.source ?? (hasOwnCredentials(url) ? 'address' : isSavedRefused ? 'saved' : null),
      username: (last ?? known ?? saved)?.username ?? '',
      savedUsername: saved?.username ?? null,
      remember: last?.remember ?? true,
    },
    flight.signal,
  );
  return typeof outcome === 'string' ? outcome : answeredAttempt(outcome, space, scheme);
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
  // The browser drops its copy of the realm's login when a key is refused, and that is no sign-out.
  if (isKeyedUrl(details.url))
    void endUses(({ origin, realm }) => origin === originOf(details.url) && realm === details.realm);
  if (isKeyedUrl(details.url) || isBeingDeclined(details)) return decline(details);

  const flight = flightOf(details);
  flight.noteChallenge(details.timeStamp);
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
