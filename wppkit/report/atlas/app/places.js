// The countries and groups, and finding them by name, everyday name or code.
const places = (() => {
  const wordsOf = (text) =>
    text
      .normalize("NFKD")
      .replace(/\p{M}/gu, "")
      .toLowerCase()
      .replaceAll("&", " and ")
      .split(/[^\p{L}\p{N}]+/u)
      .filter((word) => word && word !== "the")
      .map((word) => (word === "st" ? "saint" : word));
  const plain = (text) => wordsOf(text).join("") || text.trim();
  const endings = (text) => wordsOf(text).map((_, i, words) => words.slice(i).join(""));

  const all = CATALOGUE.places.map((place, row) => ({
    ...place,
    row,
    plain: plain(place.name),
    spellings: place.aliases.map(plain),
    endings: [place.name, ...place.aliases].flatMap(endings),
  }));
  const byCode = new Map(all.map((place) => [place.code, place]));
  const countries = all.filter((place) => !place.members);
  const groups = all.filter((place) => place.members);
  const byName = (a, b) => a.name.localeCompare(b.name, "en");

  const EXACT = 1;
  const BEGINNING = 2;
  function rank(place, wanted) {
    if (place.plain === wanted) return 0;
    if (place.spellings.includes(wanted) || (/^\d+$/.test(wanted) && place.code === Number(wanted))) return EXACT;
    if (place.plain.startsWith(wanted)) return BEGINNING;
    if (place.endings.some((ending) => ending.startsWith(wanted))) return 3;
    return wanted.length > 3 && place.plain.includes(wanted) ? 4 : Infinity;
  }

  function edits(a, b) {
    let row = d3.range(b.length + 1);
    for (let i = 0; i < a.length; i++) {
      const next = [i + 1];
      for (let j = 0; j < b.length; j++) next.push(Math.min(next[j] + 1, row[j + 1] + 1, row[j] + (a[i] !== b[j])));
      row = next;
    }
    return row[b.length];
  }

  function ranked(text) {
    const wanted = plain(text);
    const found = all.map((place) => ({ place, rank: rank(place, wanted) }));
    return found.filter(({ rank }) => wanted && rank < Infinity).sort((a, b) => a.rank - b.rank || byName(a.place, b.place));
  }

  // The places that `text` may mean, the likeliest first. A slip of a letter is forgiven.
  function search(text) {
    const found = ranked(text).map(({ place }) => place);
    const wanted = plain(text);
    if (found.length || wanted.length < 5 || wanted.length > 40) return found;
    const allowed = wanted.length < 9 ? 1 : 2;
    return all.filter((place) => [place.plain, ...place.spellings].some((name) => edits(name, wanted) <= allowed));
  }

  const exactly = (text) => ranked(text).find(({ rank }) => rank <= EXACT)?.place;

  // `search`, and the members of a region that is named.
  function filter(text) {
    const begun = ranked(text).filter(({ rank }) => rank <= BEGINNING && plain(text).length > 3);
    const named = exactly(text) ? [exactly(text)] : begun.map(({ place }) => place);
    return [...new Set([...search(text), ...named.flatMap(({ members = [] }) => members.map((code) => byCode.get(code)))])];
  }

  function among(name) {
    if (name === "countries") return countries;
    return name === "groups" ? groups : byCode.get(Number(name)).members.map((code) => byCode.get(code));
  }

  // The chosen places, or else the whole that the view is of.
  function shown(state) {
    if (state.places.length) return state.places.map((code) => byCode.get(code));
    return [countries.length === 1 ? countries[0] : (byCode.get(Number(state.among)) ?? groups[0] ?? countries[0])];
  }

  const isDrawn = ({ code }) => code in WORLD_MAP.shapes || code in WORLD_MAP.points;
  const haveMap = countries.filter(isDrawn).length > Math.max(1, countries.length / 2);

  return { all, byCode, byName, countries, groups, search, exactly, filter, among, shown, haveMap };
})();
