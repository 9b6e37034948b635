import type { JSX } from 'preact';
import { useRef } from 'preact/hooks';
import { call, useAction, useLive } from '../commands.ts';
import { Problem } from '../widgets.tsx';

export function PolyfillsSection({ query }: { query: string }): JSX.Element {
  const hosts = useLive(['sites'], () => call('sites.listOff', null));
  const [error, run] = useAction();
  const field = useRef<HTMLInputElement>(null);

  const switchOff = (event: Event): void => {
    event.preventDefault();
    const input = field.current as HTMLInputElement;
    void run(async () => {
      await call('sites.switch', { site: input.value, on: false });
      input.value = '';
    });
  };
  const switchOn = (site: string): void => {
    field.current?.focus();
    void run(() => call('sites.switch', { site, on: true }));
  };

  return (
    <section aria-labelledby="polyfills-heading">
      <h2 id="polyfills-heading">Sites without polyfills</h2>
      <p class="muted">
        From its next load, a site listed here gets no <code>authStorage</code> and none of the other page polyfills.
        Its keys stay stored.
      </p>
      <div class="card">
        <form class="host-form" onSubmit={switchOff}>
          <label>
            Host name <input ref={field} required placeholder="app.example.com" />
          </label>
          <button type="submit">Turn polyfills off</button>
        </form>
        <Problem message={error ?? hosts.error} />
        {hosts.value
          ?.filter((host) => host.includes(query))
          .map((host) => (
            <p key={host} class="row">
              {host}
              <button type="button" aria-label={`Turn on for ${host}`} onClick={() => switchOn(host)}>
                Turn on
              </button>
            </p>
          ))}
      </div>
    </section>
  );
}
