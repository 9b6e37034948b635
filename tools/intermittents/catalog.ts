import type { Failure } from './tinydb.ts';

export interface Entry extends Failure {
  /** Its place in `Catalog.files`. */
  fileId: number;
  /** Shared by the failures of one test: one file and one name. */
  testId: number;
}

export const FACETS = ['platform', 'project', 'builder'] as const;
export type Facet = (typeof FACETS)[number];

function idIn(ids: Map<string, number>, key: string): number {
  const id = ids.get(key) ?? ids.size;
  ids.set(key, id);
  return id;
}

/** The failures in memory, numbered so that a query looks at each file name once. It only grows. */
export class Catalog {
  readonly entries: Entry[] = [];
  readonly files: string[] = [];
  readonly facets: Record<Facet, Set<string>> = { platform: new Set(), project: new Set(), builder: new Set() };
  readonly #fileIds = new Map<string, number>();
  readonly #testIds = new Map<string, number>();

  add(failures: Failure[]): this {
    for (const { file, name, platform, project, builder, number, day, json } of failures) {
      const fileId = idIn(this.#fileIds, file);
      const testId = idIn(this.#testIds, `${fileId} ${name}`);
      // Spelt out: V8 reads an object made by spreading several times more slowly.
      const entry = { file, name, platform, project, builder, number, day, json, fileId, testId };
      this.files[fileId] = file;
      this.entries.push(entry);
      for (const facet of FACETS) if (entry[facet]) this.facets[facet].add(entry[facet]);
    }
    return this;
  }
}
