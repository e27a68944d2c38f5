// The search page's results: the book, manual and API before countries' pages, each with an excerpt.
// Sphinx's own excerpts are fetched, which a page that is opened from a file may not do.
(() => {
  const AROUND = 110; // letters of an excerpt on each side of the word that was found
  const lettersOf = (text) => text.normalize("NFKD").toLowerCase().replace(/[^\p{L}\p{N}]/gu, "");
  const asText = (title) => new DOMParser().parseFromString(title, "text/html").body.textContent;

  // A function that is asked for by its name leads, and a country's pages trail unless it is named.
  function tier([docname, title, , kind], query) {
    if (kind && lettersOf(title.split(".").at(-1)) === lettersOf(query)) return 0;
    if (!docname.startsWith("countries/")) return 2;
    return lettersOf(title.split(":")[0]) === lettersOf(query) ? 1 : 3;
  }

  function excerpt(docname, query, words) {
    const text = SEARCH_TEXTS[docname] ?? "";
    const found = [query.toLowerCase().trim(), ...words].map((word) => text.toLowerCase().indexOf(word));
    const at = found.find((position) => position >= 0) ?? 0;
    const first = at > AROUND ? text.indexOf(" ", at - AROUND) + 1 : 0;
    const last = text.indexOf(" ", first + 2 * AROUND);
    return `${first ? "… " : ""}${last < 0 ? text.slice(first) : `${text.slice(first, last)} …`}`;
  }

  function item([docname, title, anchor, kind], query, words) {
    const [row, link, about] = ["li", "a", "p"].map((tag) => document.createElement(tag));
    const view = docname === "atlas" ? `#${new URLSearchParams({ places: query })}` : anchor;
    Object.assign(link, { href: `${docname}.html${view}`, textContent: asText(title) });
    Object.assign(about, { className: "context", textContent: kind ? asText(kind) : excerpt(docname, query, words) });
    row.append(link, about);
    for (const word of words) _highlightText(about, word, "highlighted");
    return row;
  }

  Search.query = (query) => {
    const parsed = Search._parseQuery(query);
    const words = [...parsed[3], ...parsed[1]];
    const results = Search._performSearch(...parsed).reverse();
    results.sort((a, b) => tier(a, query) - tier(b, query));
    Search.output.append(...results.map((result) => item(result, query, words)));
    _finishSearch(results.length);
  };
})();
