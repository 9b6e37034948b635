import { expect, type Page } from '@playwright/test';
import { ACCOUNTS, post } from './accounts.ts';
import type { Demo } from './server.ts';

/** What a person would see in the window, checked and put into words. */
export async function tellStory(page: Page, demo: Demo): Promise<string> {
  const timeout = 30_000;
  const lines = ['Timelines'];
  for (const account of ACCOUNTS) {
    const posts = page.getByRole('region', { name: account }).getByRole('listitem');
    // The last of the three came over the account's WebSocket.
    await expect(posts).toContainText(
      [2, 1, 0].map((number) => post(account, number)),
      { timeout },
    );
    lines.push(`  ${account.padEnd(9)} ${(await posts.allTextContents()).join(' | ')}`);
  }
  const verdict = page.locator('#verdict');
  await expect(verdict).toContainText('found no token', { timeout });
  lines.push('', 'What the server received');
  for (const { request, authorization, account = '' } of demo.received) {
    lines.push(`  ${request.padEnd(20)} Authorization: ${authorization.padEnd(20)} ${account}`.trimEnd());
  }
  return [...lines, '', await verdict.textContent()].join('\n');
}
