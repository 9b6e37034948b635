export const standingRules = (_: string): unknown[] => [];
