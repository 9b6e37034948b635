// localStorage may be full or blocked. It holds only hints, so the fallback goes on without them.

export function getText(name: string): string | null {
  try {
    return localStorage.getItem(name);
  } catch {
    return null;
  }
}

export function setText(name: string, text: string | null): void {
  try {
    if (text) localStorage.setItem(name, text);
    else localStorage.removeItem(name);
  } catch {}
}
