import { readFileSync } from 'node:fs';
import { buildSync } from 'esbuild';
import { startProvider } from '../support/identity-provider.ts';
import { HELPERS } from '../support/in-page.ts';
import { html, script } from '../support/site.ts';
import { mute } from './rig.ts';

/** A tab in which @axa-fr/oidc-client has signed in, and its service worker adds the token to requests for the site. */
export async function peerPage({ context }, site) {
  const idp = await startProvider(site, { lifetime: { seconds: 3600 } });
  const configuration = {
    client_id: 'app',
    authority: idp.origin,
    redirect_uri: site.url('/callback'),
    scope: 'openid offline_access',
    extras: { login_hint: 'one', prompt: 'consent' },
    service_worker_relative_url: '/OidcServiceWorker.js',
    service_worker_only: true,
  };
  const contents = `import { OidcClient } from '@axa-fr/oidc-client';
    const client = OidcClient.getOrCreate(() => fetch)(${JSON.stringify(configuration)});
    if (location.pathname === '/callback') client.loginCallbackAsync().then(() => { window.signedIn = true; });
    else client.loginAsync('/');`;
  const [bundle] = buildSync({ stdin: { contents, resolveDir: '.' }, bundle: true, write: false }).outputFiles;
  site.route('/peer.js', script(bundle.text));
  site.route(
    '/OidcServiceWorker.js',
    script(readFileSync('node_modules/@axa-fr/oidc-client-service-worker/dist/OidcServiceWorker.js')),
  );
  site.route(
    '/OidcTrustedDomains.js',
    script(`const trustedDomains = { default: ${JSON.stringify([idp.origin, site.origin])} };`),
  );
  for (const path of ['/login', '/callback']) site.route(path, html(`${HELPERS}<script src="/peer.js"></script>`));

  const page = await context.newPage();
  await page.goto(site.url('/login'), { waitUntil: 'commit' });
  await page.waitForURL(/\/callback/);
  await page.waitForFunction(() => window.signedIn);
  await mute(page);
  return { page, token: `Bearer ${idp.exchanges[0].reply.access_token}`, close: idp.close };
}
