import type { DeclarativeNetRequest } from 'webextension-polyfill';
import type { BrowserName } from '../identity.ts';

export const keyedChallengeRules = (_browser: BrowserName): Omit<DeclarativeNetRequest.Rule, 'id'>[] => [];
