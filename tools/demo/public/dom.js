/** @type {(selector: string, within?: ParentNode) => HTMLElement} */
export const find = (selector, within = document) => /** @type {HTMLElement} */ (within.querySelector(selector));

/** @type {(tag: string, text: string) => HTMLElement} */
export const element = (tag, text) => Object.assign(document.createElement(tag), { textContent: text });

/** @type {(body: HTMLElement, rows: string[][]) => void} */
export function fillTable(body, rows) {
  body.replaceChildren(
    ...rows.map((cells) => {
      const row = document.createElement('tr');
      row.append(...cells.map((cell) => element('td', cell)));
      return row;
    }),
  );
}
