import type { Grant } from '../../../src/vault/commands.ts';
import { MARKER_PREFIX } from '../../../src/vault/marker.ts';
import type { SocketKeys } from '../websocket/socket-keys.ts';
import { watchKey } from './keys.ts';
import { acquire, markerFor, recheck, release } from './leases.ts';
import { destination, keyFrom } from './request-parts.ts';

export const socketKeys: SocketKeys = {
  async authorize(authKey, address) {
    const url = destination(address);
    const lease = acquire(keyFrom(authKey), 'socket');
    try {
      // A WebSocket URL may have no fragment, so the marker is its user name.
      url.username = MARKER_PREFIX + markerFor(lease, await lease.granted, url);
    } catch (error) {
      release(lease);
      throw error;
    }
    let ended = false;
    return {
      url: url.href,
      watchKey: (gone) => watchKey(lease.key, lease.grant as Grant, gone),
      handshakeEnded(failed) {
        if (ended) return;
        ended = true;
        release(lease);
        if (failed) recheck(lease);
      },
    };
  },
};
