export const SessionSection = (_: { query: string }): null => null;
