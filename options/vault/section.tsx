export const VaultSection = (_: { query: string }): null => null;
