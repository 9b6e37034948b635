import { generateKeyPairSync } from 'node:crypto';
import { once } from 'node:events';
import http from 'node:http';
import Provider from 'oidc-provider';

/** The oidc-provider package on loopback, with PKCE and rotation. Its sign-in page accepts whoever `login_hint` names. */
export async function startProvider(app, { lifetime }) {
  const server = http.createServer();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const origin = `http://127.0.0.1:${server.address().port}`;
  const key = generateKeyPairSync('rsa', { modulusLength: 2048 }).privateKey.export({ format: 'jwk' });
  const provider = new Provider(origin, {
    clients: [
      {
        client_id: 'app',
        token_endpoint_auth_method: 'none',
        grant_types: ['authorization_code', 'refresh_token'],
        redirect_uris: [app.url('/callback')],
      },
    ],
    jwks: { keys: [key] },
    cookies: { keys: ['test'] },
    features: { devInteractions: { enabled: false } },
    findAccount: (_, accountId) => ({ accountId, claims: () => ({ sub: accountId }) }),
    clientBasedCORS: (_, from) => from === app.origin,
    rotateRefreshToken: true,
    clockTolerance: 0,
    ttl: {
      AccessToken: () => lifetime.seconds,
      RefreshToken: 3600,
      IdToken: 3600,
      Interaction: 600,
      Session: 3600,
      Grant: 3600,
    },
  });

  const exchanges = [];
  provider.use(async (context, next) => {
    await next();
    if (context.path === '/token')
      exchanges.push({ headers: context.headers, form: { ...context.oidc.body }, reply: context.body });
  });
  const callback = provider.callback();
  server.on('request', async (request, response) => {
    // Without its session cookie the provider treats each sign-in as a new visitor's, as two accounts need.
    request.headers.cookie &&= request.headers.cookie.replace(/_session[^;]*;? ?/g, '');
    if (!request.url.startsWith('/interaction/')) return callback(request, response);
    const { params } = await provider.interactionDetails(request, response);
    const grant = new provider.Grant({ accountId: params.login_hint, clientId: 'app' });
    grant.addOIDCScope(params.scope);
    await provider.interactionFinished(request, response, {
      login: { accountId: params.login_hint },
      consent: { grantId: await grant.save() },
    });
  });

  return {
    origin,
    provider,
    exchanges,
    tokens: () => exchanges.flatMap(({ reply }) => [reply.access_token, reply.refresh_token]).filter(Boolean),
    close: () => server.close().closeAllConnections(),
  };
}
