// Does what an injected script would: listens in on requests, and searches all that the page can read.
const TOKEN = /demo_[\da-f]{32}/g;

/** @type {unknown[]} */
const overheard = [];
const realFetch = fetch;
window.fetch = async (input, init) => {
  const request = new Request(input, init);
  const response = await realFetch(request);
  overheard.push(request.url, [...request.headers], [...response.headers], await response.clone().text());
  return response;
};

/** @type {() => Promise<[place: string, tokens: number][]>} */
export async function searchForTokens() {
  const places = {
    'Web storage and cookies': [
      { ...localStorage },
      { ...sessionStorage },
      document.cookie,
      await indexedDB.databases(),
    ],
    'A wrapper around fetch': overheard,
    'Resource Timing': performance.getEntries(),
    'The document': document.documentElement.outerHTML,
    authStorage: [authStorage, authStorage.keys()],
  };
  return Object.entries(places).map(([place, content]) => [place, JSON.stringify(content).match(TOKEN)?.length ?? 0]);
}
