import assert from 'node:assert/strict';
import { execFileSync, spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { strFromU8, unzipSync } from 'fflate';

const [chrome, firefox] = execFileSync(process.execPath, ['--import', 'tsx', 'tools/build/package.ts'], {
  encoding: 'utf8',
})
  .trim()
  .split(/\r?\n/);

test('each zip has its own manifest, at the version of the package, and every file that it names', () => {
  for (const [zip, foreign] of [
    [chrome, 'browser_specific_settings'],
    [firefox, 'key'],
  ]) {
    const files = unzipSync(readFileSync(zip));
    const text = strFromU8(files['manifest.json']);
    assert.equal(JSON.parse(text).version, JSON.parse(readFileSync('package.json', 'utf8')).version);
    assert.equal(JSON.parse(text)[foreign], undefined);
    const named = text.match(/[\w/-]+\.(js|json|png|html)(?=")/g);
    assert.ok(named.length > 5);
    assert.deepEqual(
      named.filter((name) => !files[name]),
      [],
    );
  }
});

test('addons-linter finds no error in the Firefox zip', () => {
  const { stdout } = spawnSync(
    process.execPath,
    ['node_modules/addons-linter/bin/addons-linter', '--output=json', firefox],
    { encoding: 'utf8' },
  );
  assert.deepEqual(JSON.parse(stdout).errors, []);
});
