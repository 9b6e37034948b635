import { randomBytes } from 'node:crypto';

const POSTS = {
  personal: [
    'The tomatoes are ripe.',
    'Your parcel is on its way.',
    'Book club moves to Thursday.',
    'New photos in the shared album.',
  ],
  work: [
    'Build 412 passed.',
    'A review is waiting for you.',
    'The release notes are ready.',
    'Staging was redeployed.',
  ],
  support: [
    'Ticket 88 was reopened.',
    'Three chats are waiting.',
    'The status page is green.',
    'A refund was approved.',
  ],
};
export type Account = keyof typeof POSTS;
export const ACCOUNTS = Object.keys(POSTS) as Account[];

const owners = new Map<string, Account>();

export function issueToken(account: Account): string {
  const token = `demo_${randomBytes(16).toString('hex')}`;
  owners.set(`Bearer ${token}`, account);
  return token;
}

export const ownerOf = (authorization: string | undefined): Account | undefined => owners.get(authorization ?? '');

export const post = (account: Account, number: number): string => POSTS[account][number % POSTS[account].length] ?? '';
