// The view's state. It lives after the # of the address, so that Back and a shared link keep it.
const address = (() => {
  const oneOf = (...allowed) => ({ usual: allowed[0], read: (text) => allowed.find((value) => value === text) });
  const listOf = (read) => ({ usual: [], read: (text) => [...new Set(text.split(",").map(read))].filter((v) => v !== undefined) });
  const nearestYear = (year) => d3.least(CATALOGUE.years, (known) => Math.abs(known - year));
  const scenarios = Object.keys(CATALOGUE.scenarios);

  const FIELDS = {
    view: places.haveMap ? oneOf("map", "table", "chart", "pyramid") : oneOf("chart", "table", "pyramid"),
    indicator: oneOf(...CATALOGUE.indicators.map(({ name }) => name)),
    year: { usual: nearestYear(2050), read: (text) => (/^\d+$/.test(text) ? nearestYear(Number(text)) : undefined) },
    places: listOf((text) => places.exactly(text)?.code),
    measure: oneOf("value", "change"),
    among: oneOf("countries", "groups", ...places.groups.map(({ code }) => String(code))),
    variant: oneOf(CATALOGUE.centre, ...scenarios),
    interval: CATALOGUE.trajectories ? oneOf("80", "95", "none") : oneOf("none"),
    scenarios: listOf(oneOf(...scenarios).read),
    un: oneOf("yes", "no"),
    scale: oneOf("linear", "log"),
    axis: oneOf("year", "fixed"),
    sort: oneOf("measure", "name", "today", "value", "change"),
    order: oneOf("down", "up"),
    filter: { usual: "", read: (text) => text },
  };

  // Whatever the address lacks, or has wrong, is as usual.
  function read() {
    const given = new URLSearchParams(location.hash.slice(1));
    const value = (name, { usual, read }) => (given.has(name) ? read(given.get(name)) : undefined) ?? usual;
    return Object.fromEntries(Object.entries(FIELDS).map(([name, field]) => [name, value(name, field)]));
  }

  function written(state) {
    const unusual = Object.entries(state).filter(([name, value]) => String(value) !== String(FIELDS[name].usual));
    return `#${String(new URLSearchParams(unusual)).replaceAll("%2C", ",")}`;
  }

  let lastChanged = null;

  // A run of moves of the slider, or of letters typed, is one step back.
  function change(changes) {
    const [before, after] = [written(read()), written({ ...read(), ...changes })];
    const changed = String(Object.keys(changes));
    const continues = changed === lastChanged && ["year", "filter"].includes(changed);
    if (after !== before) {
      history[continues ? "replaceState" : "pushState"](null, "", after);
      lastChanged = changed;
    }
    dispatchEvent(new Event("statechange"));
  }

  function toggle(name, value) {
    const now = read()[name];
    change({ [name]: now.includes(value) ? now.filter((other) => other !== value) : [...now, value] });
  }

  addEventListener("hashchange", () => {
    lastChanged = null;
    dispatchEvent(new Event("statechange"));
  });
  return { read, change, toggle };
})();
