export const MAX_KEY_LENGTH = 256;
export const MAX_VALUE_LENGTH = 16 * 1024;
export const MAX_ORIGINS = 32;
export const MAX_KEYS = 1000;
/** Without it, a site could fill the disk through frames of ever new subdomains. */
export const MAX_KEYS_UNDER_SITE = 20_000;
/** All sites share the browser's 10 MB of session storage. */
export const MAX_MEMORY_UNDER_SITE = 2 * 1024 * 1024;
/** Unanswered calls of one document, and of one partition. */
export const MAX_PENDING_CALLS = 5000;

/** The browsers' own limit. */
export const MAX_KEEPALIVE_BYTES = 64 * 1024;

export const MAX_FORM_LENGTH = 64 * 1024;
export const MAX_TOKEN_REPLY_BYTES = 256 * 1024;
/** Under the 30 s after which Chromium stops a worker that is waiting for a response. */
export const TOKEN_TIMEOUT_MS = 20_000;
export const MAX_EXCHANGES_UNDER_SITE = 64;
