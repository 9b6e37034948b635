import { checkLifecycle } from '../../../src/websocket/lifecycle.ts';
import type { WebSocketStreamConstructor } from '../../../src/websocket/types.ts';
import { createFacade } from '../facade.ts';
import { construct } from '../natives.ts';
import { PASS, wrapConstructor } from '../patch.ts';
import { checkProtocols, isSocketOptions, protocolNames, socketUrl } from './arguments.ts';
import { KeyedStream } from './keyed-stream.ts';
import { ManagedSocket } from './managed-socket.ts';
import type { Keyed, SocketKeys } from './socket-keys.ts';

export function installWebSocket(keys?: SocketKeys): void {
  function keyedBy(authKey: unknown): Keyed | undefined {
    if (authKey === undefined) return undefined;
    if (!keys) throw new DOMException('authKey needs the Auth Storage extension.', 'NotSupportedError');
    return { keys, authKey };
  }

  wrapConstructor<typeof WebSocket>('WebSocket', (Native, args, newTarget) => {
    const options: unknown = args[1];
    if (!isSocketOptions(options)) return PASS;
    const lifecycle = checkLifecycle(options);
    const keyed = keyedBy(options.authKey);
    if (!keyed && !Object.values(lifecycle).some(Boolean))
      return construct(Native, [args[0], options.protocols], newTarget);
    const protocols = protocolNames(options.protocols);
    const plan = { Native, url: socketUrl(args[0]), protocols: checkProtocols(protocols), keyed, ...lifecycle };
    return createFacade(Native, newTarget, (facade) => new ManagedSocket(facade, plan));
  });

  wrapConstructor<WebSocketStreamConstructor>('WebSocketStream', (Native, args, newTarget) => {
    const keyed = keyedBy(args[1]?.authKey);
    if (!keyed) return PASS;
    return createFacade(Native, newTarget, () => new KeyedStream(Native, args[0], args[1], keyed));
  });
}
