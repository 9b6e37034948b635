import * as v from 'valibot';
import type { Collector } from './collector.ts';
import { badFile } from './text.ts';
import { plain, quotedName } from './wording.ts';

export type Json = Record<string, unknown>;

export const isObject = (value: unknown): value is Json =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

/** The field of that lower-case name, however the file capitalises it. */
export function field(object: unknown, name: string): unknown {
  return isObject(object) ? object[Object.keys(object).find((key) => key.toLowerCase() === name) ?? name] : undefined;
}

/** An object schema that takes its field names in any letter case. */
export function fields<const Shape extends v.ObjectEntries>(
  shape: Shape,
): v.GenericSchema<unknown, v.InferOutput<v.ObjectSchema<Shape, undefined>>> {
  const names = new Map(Object.keys(shape).map((name) => [name.toLowerCase(), name]));
  const rename = (object: Json): Json =>
    Object.fromEntries(Object.entries(object).map(([key, value]) => [names.get(key.toLowerCase()) ?? key, value]));
  return v.pipe(v.custom<Json>(isObject), v.transform(rename), v.object(shape)) as never;
}

/** A boolean, also as a spreadsheet or script writes it. */
export const flag = v.union([
  v.boolean(),
  v.pipe(
    v.picklist([0, 1]),
    v.transform((bit) => bit === 1),
  ),
  v.pipe(
    v.string(),
    v.regex(/^(true|false)$/i),
    v.transform((text) => text.toLowerCase() === 'true'),
  ),
]);

export const seconds = v.union([v.number(), v.pipe(v.string(), v.regex(/^-?\d+(\.\d+)?$/), v.transform(Number))]);

export const sameSite = v.pipe(
  v.nullish(v.string(), ''),
  v.transform((text) => text.trim().toLowerCase().replace('no_restriction', 'none') || 'unspecified'),
  v.picklist(['strict', 'lax', 'none', 'unspecified']),
);

/** The entry, or undefined once it is reported as skipped. */
export function parseEntry<T>(
  schema: v.GenericSchema<unknown, T>,
  entry: unknown,
  label: string,
  out: Collector,
): T | undefined {
  const result = v.safeParse(schema, entry, { abortEarly: true });
  if (result.success) return result.output;
  // The schema's own message would quote the value.
  const path = v.getDotPath(result.issues[0]);
  out.skip(label, path ? `Its field "${plain(path)}" is missing or malformed.` : 'It does not have the right shape.');
  return undefined;
}

/** The well-formed entries of a list. The others are reported by their position. */
export function parseList<T>(schema: v.GenericSchema<unknown, T>, list: unknown, noun: string, out: Collector): T[] {
  if (list === undefined) return [];
  if (!Array.isArray(list)) throw badFile(`The ${noun} entries are not a list.`);
  return list.flatMap((entry, index) => {
    const name = field(entry, 'name');
    const label = `Entry ${index + 1} of the ${noun} list${typeof name === 'string' ? ` (${quotedName(name)})` : ''}`;
    const parsed = parseEntry(schema, entry, label, out);
    return parsed === undefined ? [] : [parsed];
  });
}

export function checkVersion(object: unknown, subject: string): void {
  const version = field(object, 'version') ?? 1;
  if (Number(version) === 1) return;
  const found = typeof version === 'number' ? `version ${version}` : 'an unknown version';
  throw badFile(`${subject} has ${found}, and this release reads version 1.`);
}
