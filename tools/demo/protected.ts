import type { IncomingMessage, ServerResponse } from 'node:http';

/** Public on purpose: the demo prints it. */
export const DEMO_LOGIN = { username: 'demo', password: 'open sesame' };

const { username, password } = DEMO_LOGIN;
const EXPECTED = Buffer.from(`${username}:${password}`).toString('base64');

const page = (title: string, body: string): string => `<!doctype html>
<html lang="en">
  <meta charset="utf-8" />
  <meta name="viewport" content="width=device-width, initial-scale=1" />
  <title>${title} - Auth Storage demo</title>
  <link rel="stylesheet" href="/demo.css" />
  <main>
    <h1>${title}</h1>
    ${body}
    <p><a href="/">Back to the demo</a></p>
  </main>
</html>
`;

const SIGNED_IN = page(
  `Signed in as ${username}`,
  `<p>The server accepted your login. If you left Remember ticked, the extension's options page now lists it, and this
    page opens without a prompt, even after the browser restarts.</p>`,
);

const REFUSED = page(
  'Not signed in',
  `<p>This is the server's 401 page. <a href="">Try again</a> with the user name <code>${username}</code> and the
    password <code>${password}</code>.</p>`,
);

/** A page behind Basic authentication. */
export function protectedPage(request: IncomingMessage, response: ServerResponse): void {
  const headers = { 'content-type': 'text/html; charset=utf-8', 'cache-control': 'no-store' };
  if (/^basic +(\S+)$/i.exec(request.headers.authorization ?? '')?.[1] === EXPECTED) {
    response.writeHead(200, headers).end(SIGNED_IN);
    return;
  }
  const challenge = `Basic realm="Demo (user name: ${username}, password: ${password})", charset="UTF-8"`;
  response.writeHead(401, { ...headers, 'www-authenticate': challenge }).end(REFUSED);
}
