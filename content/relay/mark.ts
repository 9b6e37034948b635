// The mark has two copies, because apps empty either store for reasons of their own. IndexedDB's is on disk at once, and
// localStorage's, a field of the key names' mirror, can be read without waiting. Only the loss of both makes a new mark.
import { isMark, MARK_NAME, newMark, replaces } from '../../src/vault/mark.ts';
import { MIRROR_KEY, markInMirror, withMark } from '../../src/vault/mirror.ts';

const STORE = 'mark';

export function readMirror(): string | null {
  try {
    return localStorage.getItem(MIRROR_KEY);
  } catch {
    return null;
  }
}

export function isStorageDenied(): boolean {
  try {
    return !localStorage;
  } catch {
    return true;
  }
}

function writeMirror(text: string | null): void {
  try {
    if (text === null) localStorage.removeItem(MIRROR_KEY);
    else localStorage.setItem(MIRROR_KEY, text);
  } catch {
    // Storage is full or blocked, and IndexedDB's copy must do.
  }
}

/** For keys that the page does not know of, so that it writes no mirror for them. */
export function ensureMirror(mark: string): void {
  if (readMirror() === null) writeMirror(withMark('{"version":1,"keys":[]}', mark));
}

function connect(): Promise<IDBDatabase> {
  return new Promise((resolve, reject) => {
    const request = indexedDB.open(MARK_NAME);
    request.onupgradeneeded = () => request.result.createObjectStore(STORE);
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });
}

/** One transaction, so that tabs which find no mark at the same moment agree on the new one. */
function readOrCreate(database: IDBDatabase, otherCopy: () => string | undefined): Promise<string> {
  return new Promise((resolve, reject) => {
    const transaction = database.transaction(STORE, 'readwrite', { durability: 'strict' });
    const store = transaction.objectStore(STORE);
    const request = store.get(STORE);
    request.onsuccess = () => {
      const [own, other, now] = [isMark(request.result) ? request.result : undefined, otherCopy(), Date.now()];
      const mark = own && other && replaces(other, own, now) ? other : (own ?? other ?? newMark(now));
      if (mark !== request.result) store.put(mark, STORE);
      transaction.oncomplete = () => resolve(mark);
    };
    transaction.onabort = () => reject(transaction.error);
  });
}

/** The mark in this document's storage. */
export class StoredMark {
  readonly #onCleared: () => Promise<unknown>;
  #database: Promise<IDBDatabase> | undefined;
  #last: string | undefined;

  constructor(onCleared: () => Promise<unknown>) {
    this.#onCleared = onCleared;
  }

  get isOpen(): boolean {
    return this.#database !== undefined;
  }

  /** Makes a mark if there is none, and mends a missing copy. Null where the browser denies the document storage. */
  async read(restored?: string): Promise<string | null> {
    // A connection may have died unannounced, for instance in the back/forward cache.
    for (let attempt = 0; attempt < 2; attempt++) {
      this.#database ??= connect().then((database) => this.#watch(database));
      const connection = this.#database;
      try {
        const mark = await readOrCreate(await connection, () => markInMirror(readMirror()) ?? restored);
        const mirror = readMirror();
        if (mirror !== null && markInMirror(mirror) !== mark) writeMirror(withMark(mirror, mark));
        this.#last = mark;
        return mark;
      } catch {
        if (this.#database === connection) this.#database = undefined;
        connection.then((database) => database.close()).catch(() => {});
      }
    }
    return null;
  }

  #watch(database: IDBDatabase): IDBDatabase {
    // Script is deleting the database, which is no clearing.
    database.onversionchange = () => {
      database.close();
      this.#database = undefined;
      void this.read(this.#last);
    };
    // The browser is deleting it, and may not have reached localStorage yet.
    database.onclose = () => {
      this.#database = undefined;
      const dropMirror = (): void => writeMirror(null);
      dropMirror();
      // Until the page hears that its keys are gone, it would put their names back as it leaves.
      addEventListener('pagehide', dropMirror);
      void this.#onCleared().finally(() => removeEventListener('pagehide', dropMirror));
    };
    return database;
  }
}
