import { execFile } from 'node:child_process';
import { promisify } from 'node:util';

const SAMPLE_MS = 100;

async function residentBytes(group: number): Promise<number> {
  const { stdout } = await promisify(execFile)('ps', ['-A', '-o', 'pgid=,rss=']);
  const rows = stdout.split('\n').map((line) => line.trim().split(/\s+/).map(Number));
  return rows.reduce((sum, [pgid, kib = 0]) => sum + (pgid === group ? kib * 1024 : 0), 0);
}

/**
 * Adds `bytes` to the result of `work`: how far the resident size of all the browser's processes together rose above
 * its level just before, at the highest of samples taken every 100 ms with `ps`.
 */
export async function withMemory(driver, work) {
  const group = driver.internals.options.browserProcess.process.pid;
  const before = await residentBytes(group);
  const samples: Promise<number>[] = [];
  const sampler = setInterval(() => samples.push(residentBytes(group)), SAMPLE_MS);
  const result = await work().finally(() => clearInterval(sampler));
  samples.push(residentBytes(group));
  return { ...result, bytes: Math.max(...(await Promise.all(samples))) - before };
}
