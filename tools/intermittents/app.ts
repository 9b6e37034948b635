import { readFileSync } from 'node:fs';
import { setImmediate } from 'node:timers/promises';
import { type Context, Hono } from 'hono';
import { accepts } from 'hono/accepts';
import { bodyLimit } from 'hono/body-limit';
import { secureHeaders } from 'hono/secure-headers';
import type { Entry } from './catalog.ts';
import { TrackerError } from './errors.ts';
import type { FileSearch } from './file-search.ts';
import { bearerOnly, localNamesOnly, ownOriginOnly } from './guards.ts';
import { renderPage } from './page/index.ts';
import { MAX_BODY_BYTES } from './protocol.ts';
import { readFilter, select } from './query.ts';
import type { Store } from './store.ts';
import { readSubmission } from './submission.ts';

export interface AppOptions {
  store: Store;
  search: FileSearch;
  /** `owner/name` on GitHub. */
  repo?: string;
  token?: string;
}

const RECORDS_PER_CHUNK = 1000;

/** As in Servo's tracker, JSON must rank above HTML, so a client that accepts anything gets none. */
function prefersJson(context: Context): boolean {
  const best = accepts(context, {
    header: 'Accept',
    supports: ['application/json', 'text/html'],
    default: 'text/html',
    match(ranges) {
      const quality = (...types: string[]): number =>
        [...types, '*/*'].map((type) => ranges.find((range) => range.type.toLowerCase() === type)).find(Boolean)?.q ??
        0;
      return quality('application/json', 'application/*') > quality('text/html', 'text/*') ? 'json' : 'html';
    },
  });
  return best === 'json';
}

/** In pieces, so that a long answer or a slow reader does not keep other requests waiting. */
function jsonArray(entries: Entry[]): ReadableStream<Uint8Array> {
  let sent = 0;
  return new ReadableStream({
    async pull(controller) {
      const opening = sent === 0 ? '[' : ',';
      if (sent > 0) await setImmediate();
      const records = entries.slice(sent, sent + RECORDS_PER_CHUNK).map(({ json }) => json);
      sent += records.length;
      const done = sent === entries.length;
      controller.enqueue(Buffer.from(`${opening}${records.join(',')}${done ? ']\n' : ''}`));
      if (done) controller.close();
    },
  });
}

function refuse(thrown: Error, context: Context): Response {
  const known = thrown instanceof TrackerError;
  const { message, status } = known ? thrown : new TrackerError('The tracker failed; see its log.', 500);
  if (status === 503) context.header('Retry-After', '1');
  else if (status >= 500 && !context.req.raw.signal.aborted) console.error(known ? message : thrown);
  return context.json({ status: 'failure', error: message }, status);
}

export function createApp({ store, search, repo, token }: AppOptions): Hono {
  const style = readFileSync(new URL('page/style.css', import.meta.url), 'utf8');
  const app = new Hono();
  app.onError(refuse);
  app.notFound((context) => refuse(new TrackerError('There is no such route.', 404), context));
  app.use(
    secureHeaders({
      strictTransportSecurity: false,
      contentSecurityPolicy: {
        defaultSrc: ["'none'"],
        styleSrc: ["'self'"],
        formAction: ["'self'"],
        baseUri: ["'none'"],
      },
    }),
  );
  if (!token) app.use(localNamesOnly);

  app.post('*', ownOriginOnly);
  if (token) app.post('*', bearerOnly(token));
  const sizeLimit = bodyLimit({
    maxSize: MAX_BODY_BYTES,
    onError(context) {
      // The rest of the body is not read, so the connection cannot carry another request.
      context.header('Connection', 'close');
      throw new TrackerError(`The body is larger than ${MAX_BODY_BYTES} bytes.`, 413);
    },
  });
  app.post('/record.py', sizeLimit, async (context) => {
    await store.add(await readSubmission(context.req.raw));
    return prefersJson(context) ? context.json({ status: 'success' }) : context.body(null, 204);
  });
  app.all('/record.py', (context) => {
    context.header('Allow', 'POST');
    throw new TrackerError('Records are added by POST.', 405);
  });

  app.on('GET', ['/query.py', '/query_range.py'], async (context) => {
    const entries = await select(store.catalog, search, readFilter(context.req.query()));
    return context.body(jsonArray(entries), 200, { 'Content-Type': 'application/json' });
  });

  app.get('/', async (context) => {
    const { markup, status } = await renderPage(store.catalog, search, context.req.query(), repo);
    return context.html(markup, status);
  });
  app.get('/style.css', (context) => context.body(style, 200, { 'Content-Type': 'text/css; charset=utf-8' }));
  return app;
}
