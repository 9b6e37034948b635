// Node 20's test runner takes no glob, and not every shell expands one.
import { spawnSync } from 'node:child_process';
import { filesIn } from './files.ts';

const args = ['--import', 'tsx', '--test', '--test-reporter=spec', ...filesIn('tests/unit', /\.test\.ts$/)];
process.exitCode = spawnSync(process.execPath, args, { stdio: 'inherit' }).status ?? 1;
