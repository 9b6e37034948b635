import { type DBSchema, openDB } from 'idb';
import { lazy } from '../src/lazy.ts';

/** A JSON value under AES-GCM. */
export interface Sealed {
  version: 1;
  iv: Uint8Array<ArrayBuffer>;
  data: ArrayBuffer;
}

interface KeySchema extends DBSchema {
  keys: { key: 'sealing'; value: CryptoKey };
}

const sealingKey = lazy(async (): Promise<CryptoKey> => {
  const db = await openDB<KeySchema>('keys', 1, { upgrade: (created) => created.createObjectStore('keys') });
  try {
    const stored = await db.get('keys', 'sealing');
    if (stored) return stored;
    const key = await crypto.subtle.generateKey({ name: 'AES-GCM', length: 256 }, false, ['encrypt', 'decrypt']);
    const transaction = db.transaction('keys', 'readwrite', { durability: 'strict' });
    await Promise.all([transaction.store.add(key, 'sealing'), transaction.done]);
    return key;
  } finally {
    db.close();
  }
});

const utf8 = new TextEncoder();

/** `context` names the record that owns the value, so a value copied to another record does not open. */
export async function seal(value: unknown, context: string): Promise<Sealed> {
  const iv = crypto.getRandomValues(new Uint8Array(12));
  const algorithm = { name: 'AES-GCM', iv, additionalData: utf8.encode(context) };
  const data = await crypto.subtle.encrypt(algorithm, await sealingKey(), utf8.encode(JSON.stringify(value)));
  return { version: 1, iv, data };
}

/** Rejects when the value is damaged or belongs to another context. */
export async function unseal<T>({ iv, data }: Sealed, context: string): Promise<T> {
  const algorithm = { name: 'AES-GCM', iv, additionalData: utf8.encode(context) };
  return JSON.parse(new TextDecoder().decode(await crypto.subtle.decrypt(algorithm, await sealingKey(), data)));
}
