// The table: one indicator in one year, for many places.
const tableView = (() => {
  const LOWEST_ROW = 28; // pixels
  const sortedBy = (state) => (state.sort === "measure" ? state.measure : state.sort);

  // Places without a value come last, whichever way the table is sorted.
  function rows(data, state, listed = state.filter.trim() ? places.filter(state.filter) : places.among(state.among)) {
    const [key, sign] = [sortedBy(state), state.order === "up" ? 1 : -1];
    const byName = (a, b) => places.byName(a.place, b.place);
    const byNumber = (a, b) => isNaN(a[key]) - isNaN(b[key]) || sign * (a[key] - b[key]) || byName(a, b);
    return listed.map((place) => data.at(place, data.year)).sort(key === "name" ? (a, b) => sign * byName(a, b) : byNumber);
  }

  function columns(data) {
    const { exact, change } = data.write;
    const interval = (low, high, write) =>
      data.interval && data.isProjected && { heading: data.interval, isMinor: true, text: (row) => format.range(row[low], row[high], write) };
    return [
      { key: "value", heading: data.period(data.year), text: (row) => exact(row.value) },
      interval("low", "high", exact),
      { key: "change", heading: "Change", text: (row) => change(row.change) },
      interval("changeLow", "changeHigh", change),
      { key: "today", heading: `From ${data.period(data.todayYear)}`, text: (row) => exact(row.today) },
    ].filter(Boolean);
  }

  function heading({ key, heading, isMinor }, state) {
    if (!key) return element("th", { scope: "col", class: isMinor && "muted" }, heading);
    const isSorted = sortedBy(state) === key;
    const goesUp = isSorted ? state.order === "down" : key === "name";
    const onclick = () => address.change({ sort: key, order: goesUp ? "up" : "down" });
    const order = isSorted && (state.order === "up" ? "ascending" : "descending");
    return element("th", { scope: "col", "aria-sort": order }, element("button", { type: "button", id: `sort-${key}`, onclick }, heading));
  }

  function line(row, position, shown, state) {
    const { code, name, profile } = row.place;
    const checked = state.places.includes(code);
    const box = element("input", { type: "checkbox", id: `choose-${code}`, checked, "aria-label": `Choose ${name}`, onchange: () => address.toggle("places", code) });
    const title = profile ? element("a", { href: profile }, name) : element("label", { for: box.id }, name);
    return element(
      "tr",
      { "data-code": code, class: checked && "chosen" },
      element("td", { class: "muted" }, sortedBy(state) !== "name" && !isNaN(row[sortedBy(state)]) && position + 1),
      element("th", { scope: "row" }, element("div", {}, box, title)),
      ...shown.map(({ text, isMinor }) => element("td", { class: isMinor && "muted" }, text(row))),
    );
  }

  // The rows in sight are drawn first, and the others once those are on the screen.
  function body(found, shown, state) {
    const lines = (first, end) => found.slice(first, end).map((row, i) => line(row, first + i, shown, state));
    const inSight = Math.ceil((innerHeight + (byId("scroller")?.scrollTop ?? 0)) / LOWEST_ROW);
    const made = element("tbody", { "aria-busy": "true" }, ...lines(0, inSight));
    const complete = () => made.isConnected && (made.append(...lines(inSight)), made.removeAttribute("aria-busy"));
    requestAnimationFrame(() => setTimeout(complete, 50));
    return made;
  }

  function show(data, state) {
    const [found, shown] = [rows(data, state), columns(data)];
    if (!found.length) return element("p", { class: "message" }, finder.nothingFor(state.filter));
    const headings = [{ heading: "Rank", isMinor: true }, { key: "name", heading: "Place" }, ...shown];
    const table = element(
      "table",
      { "aria-labelledby": "title" },
      element("thead", {}, element("tr", {}, ...headings.map((column) => heading(column, state)))),
      body(found, shown, state),
    );
    return element("div", { id: "scroller", tabindex: 0, role: "group", "aria-label": "The table, which scrolls" }, table);
  }

  function draw(data, state, width, look) {
    const [found, shown] = [rows(data, state), columns(data)];
    const svg = drawing.blank(width, 20 * found.length + 34);
    let right = width;
    for (const { heading, text, isMinor } of shown.reverse()) {
      const cells = [heading, ...found.map(text)];
      const column = svg.append("g").attr("text-anchor", "end");
      cells.forEach((cell, i) => drawing.label(column, cell, right, 20 * i + 18, isMinor ? look.muted : look.ink).attr("font-weight", i ? null : "bold"));
      right -= d3.max(cells, (cell) => drawing.widthOf(cell, 12, "bold")) + 20;
    }
    found.forEach(({ place }, i) => {
      drawing.label(svg, drawing.shortened(place.name, right), 0, 20 * i + 38, look.ink);
      svg.append("path").attr("d", `M0,${20 * i + 24}H${width}`).attr("stroke", look.grid);
    });
    return svg.node();
  }

  function records(data, state, listed) {
    const [low, high] = data.bounds;
    const tidy = (value) => Number(value.toFixed(6));
    return rows(data, state, listed).map((row) => ({
      code: row.place.code, location: row.place.name, indicator: data.indicator.name, variant: row.variant,
      year: data.year, value: row.value, ...(low && { [low]: row.low, [high]: row.high }), unit: data.indicator.unit,
      reference_year: data.todayYear, reference_value: row.today, change: tidy(row.change),
      ...(low && { [`change_${low}`]: tidy(row.changeLow), [`change_${high}`]: tidy(row.changeHigh) }),
      change_unit: data.changeUnit,
    }));
  }

  function describe(data, title, unit) {
    const kind = readings.nameOf(data.isProjected ? data.variant : "estimate").replace(/^Median/, "Median of our projections");
    return {
      title,
      subtitle: `${format.capital(unit)}. ${kind}. ${data.indicator.meaning}`,
      notes: readings.notes(data, true),
    };
  }

  return {
    open: (state) => readings.open(state, state.variant),
    words: (data) => describe(data, `${data.indicator.title}, ${data.period(data.year)}`, data.indicator.unit),
    show, draw, records, describe,
  };
})();
