import * as v from 'valibot';
import { siteOf } from '../../site.ts';
import { fields, flag, sameSite, seconds } from '../fields.ts';
import { canonicalHost, webOrigin } from '../hosts.ts';
import { type Cookie, siteOfOrigin } from '../state.ts';

const Shape = fields({
  name: v.string(),
  value: v.string(),
  domain: v.nullish(v.string()),
  url: v.nullish(v.string()),
  hostOnly: v.nullish(flag),
  path: v.nullish(v.string(), '/'),
  secure: v.nullish(flag),
  httpOnly: v.nullish(flag, false),
  sameSite,
  session: v.nullish(flag),
  expirationDate: v.nullish(seconds),
  expires: v.nullish(seconds),
  expiry: v.nullish(seconds),
  storeId: v.nullish(v.union([v.string(), v.number()])),
  firstPartyDomain: v.nullish(v.string()),
  partitionKey: v.nullish(
    v.union([v.string(), fields({ topLevelSite: v.nullish(v.string()), hasCrossSiteAncestor: v.nullish(flag) })]),
  ),
  _crHasCrossSiteAncestor: v.nullish(flag),
});
type Shape = v.InferOutput<typeof Shape>;

function partitionOf({ partitionKey: key, _crHasCrossSiteAncestor }: Shape, domain: string): Cookie['partition'] {
  const site = typeof key === 'string' ? key : key?.topLevelSite;
  if (!site) return null;
  const stated = typeof key === 'string' ? _crHasCrossSiteAncestor : key?.hasCrossSiteAncestor;
  const [top, host] = [webOrigin(site), canonicalHost(domain.replace(/^\./, ''))];
  return { site, crossSite: stated ?? !(top && host && siteOfOrigin(top) === siteOf(host)) };
}

function toCookie(object: Shape): Cookie {
  const origin = webOrigin(object.url ?? '');
  const domain = object.domain?.trim() ?? (origin ? new URL(origin).hostname : '');
  const expires = object.expirationDate ?? object.expires ?? object.expiry ?? 0;
  const store = String(object.storeId).toLowerCase();
  return {
    name: object.name,
    value: object.value,
    domain,
    hostOnly: object.hostOnly ?? !domain.startsWith('.'),
    path: object.path,
    secure: object.secure ?? origin?.startsWith('https:') ?? false,
    httpOnly: object.httpOnly,
    sameSite: object.sameSite,
    expires: object.session || expires <= 0 ? null : expires,
    store: /^firefox-container-\d+$/.test(store) ? store : 'default',
    partition: partitionOf(object, domain),
    ...(object.firstPartyDomain && { firstParty: object.firstPartyDomain }),
  };
}

/**
 * A cookie as the extension API, Playwright, Puppeteer or WebDriver spells it. People paste one tool's
 * cookies into another's file, so both JSON formats take them all.
 */
export const CookieObject: v.GenericSchema<unknown, Cookie> = v.pipe(Shape, v.transform(toCookie));
