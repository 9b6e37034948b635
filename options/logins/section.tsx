export const LoginsSection = (_: { query: string }): null => null;
