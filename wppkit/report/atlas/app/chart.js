// The chart: one indicator over the years, for the chosen places, with scenarios and the UN's figures.
const chartView = (() => {
  const DASHES = ["7 3", "12 4", "4 4", "10 3 2 3", "16 3", "4 2 4 7", "10 3 2 3 2 3"];
  const scenariosOf = (state) => state.scenarios.filter((name) => name !== CATALOGUE.centre);
  const publishedOf = (state) => (state.un === "yes" ? ["medium", ...readings.BOUNDS[state.interval]].map((name) => `un_${name}`) : []);
  const open = (state) => readings.open(state, CATALOGUE.centre, [...scenariosOf(state), ...publishedOf(state)]);

  // The UN's past is the data set's own, unless the data are a user's.
  function series(data, place, variant) {
    const years = data.yearsOf(variant).filter((year) => CATALOGUE.own || !variant.startsWith("un_") || year >= CATALOGUE.baseYear);
    return years.map((year) => ({ year, value: data.get(variant, place, year) })).filter(({ value }) => Number.isFinite(value));
  }

  // With one place, colour tells its lines apart. With several it tells the places apart.
  function lines(data, state, look) {
    const shown = places.shown(state);
    return shown.flatMap((place, position) => {
      const colour = drawing.colour(look, position);
      const own = data.years.map((year) => ({ year, ...data.at(place, year) })).filter(({ value }) => Number.isFinite(value));
      const points = own.map((p) => (data.isChange ? { year: p.year, value: p.change, low: p.changeLow, high: p.changeHigh } : p));
      const further = (variant, name, alone, dashes, width = 1.5) => ({
        place, name, dashes, width, variant,
        colour: shown.length > 1 ? colour : alone,
        points: series(data, place, variant).map(({ year, value }) => ({ year, value: data.isChange ? data.changeOf(place, value) : value })),
      });
      const [medium, ...bounds] = publishedOf(state);
      return [
        { place, name: place.name, colour, width: 2.25, points, isMain: true },
        ...scenariosOf(state).map((name, i) => further(name, readings.nameOf(name), drawing.colour(look, i + 1), DASHES[i % DASHES.length])),
        ...(medium ? [further(medium, "UN medium", look.un, "2 3", 2)] : []),
        ...bounds.filter(() => shown.length === 1).map((bound) => further(bound, `UN ${data.interval}`, look.un, "1 3", 1)),
      ].filter(({ points }) => points.some(({ value }) => Number.isFinite(value)));
    });
  }

  // Names at the lines' ends, moved apart where they would overlap.
  function nameEnds(plot, mains, left, room, bottom) {
    const ends = d3.sort(mains.map((line) => ({ line, y: plot.scale("y").apply(line.points.at(-1).value) })), ({ y }) => y);
    ends.forEach((end, i) => (end.y = Math.max(end.y, i ? ends[i - 1].y + 15 : 0)));
    ends.reverse().forEach((end, i) => (end.y = Math.min(end.y, i ? ends[i - 1].y - 15 : bottom)));
    const names = d3.select(plot).append("g").attr("text-anchor", "start").attr("font-weight", "bold");
    for (const { line, y } of ends) drawing.label(names, drawing.shortened(line.name, room, 12, "bold"), left, y + 4, line.colour);
  }

  function key(every, data, namesEnds, width, look) {
    const mains = every.filter(({ isMain }) => isMain);
    const neutral = (colour) => (mains.length > 1 ? look.muted : colour);
    const others = new Map(every.filter(({ isMain }) => !isMain).map((line) => [line.name, { ...line, colour: neutral(line.colour) }]));
    const entries = [
      ...(namesEnds || mains.length === 1 ? [] : mains),
      { name: `${mains.length === 1 && !namesEnds ? `${mains[0].name}: estimates` : "Estimates"}, then our ${readings.nameOf(data.variant).toLowerCase()}`, colour: neutral(mains[0].colour) },
      ...(data.interval ? [{ name: data.interval, colour: neutral(mains[0].colour), opacity: 0.25 }] : []),
      ...others.values(),
    ];
    return drawing.key(entries, width, look);
  }

  const extremes = (every) => every.flatMap(({ points }) => points.flatMap(({ value, low, high }) => [value, low, high])).filter(Number.isFinite);
  const isLogarithmic = (every, state) => state.scale === "log" && d3.min(extremes(every)) > 0;

  function plotted(every, data, state, width, look) {
    const mains = every.filter(({ isMain }) => isMain);
    const namesEnds = width >= 560 && mains.length <= 20;
    const room = namesEnds ? Math.min(170, d3.max(mains, ({ name }) => drawing.widthOf(name, 12, "bold")) + 1) : 4;
    const height = Math.round(Math.min(430, Math.max(300, 0.5 * width)));
    const log = isLogarithmic(every, state);
    const [least, most] = d3.extent(extremes(every));
    const hasZero = !log && (data.indicator.count || data.indicator.signed || data.isChange || least < 0.3 * most);
    const ticks = log && most > 5 * least ? d3.scaleLog([least, most], [0, 1]).ticks().filter((v) => (most > 1e3 * least ? /^1/ : /^[125]/).test(v.toExponential())) : 6;
    const xy = { x: "year", y: "value" };
    const plot = Plot.plot({
      width, height, marginLeft: 52, marginRight: room + 12, marginTop: 22, marginBottom: 26,
      style: drawing.plotStyle(look),
      x: { tickFormat: "d", label: null, ticks: Math.min(data.years.length - 1, width < 560 ? 4 : 8), domain: d3.extent(data.years) },
      y: { type: log ? "log" : "linear", label: null, zero: hasZero, nice: !log, tickFormat: data.tick, tickSize: 0, ticks },
      marks: [
        Plot.gridY({ stroke: look.grid, strokeOpacity: 1, ticks }),
        hasZero ? Plot.ruleY([0], { stroke: look.muted }) : null,
        Plot.ruleX([CATALOGUE.baseYear], { stroke: look.muted, strokeOpacity: 0.5 }),
        Plot.text([CATALOGUE.baseYear], { x: (year) => year, text: () => "Projection →", frameAnchor: "top", textAnchor: "start", dy: -17 }),
        ...mains.map(({ points, colour }) => Plot.areaY(points, { x: "year", y1: "low", y2: "high", fill: colour, fillOpacity: mains.length > 2 ? 0.12 : 0.2 })),
        ...every.map(({ points, colour, dashes, width }) => Plot.line(points, { ...xy, stroke: colour, strokeWidth: width, strokeDasharray: dashes, strokeLinecap: "butt" })),
        ...mains.map(({ points, colour }) => Plot.dot(points.filter(({ year }) => year === data.year), { ...xy, r: 4, fill: colour, stroke: look.paper })),
      ],
    });
    if (namesEnds) nameEnds(plot, mains, width - room - 4, room, height - 26);
    return { plot, picture: drawing.stack([plot, key(every, data, namesEnds, width, look)], width) };
  }

  function draw(data, state, width, look) {
    const every = lines(data, state, look);
    if (every.some(({ isMain }) => isMain)) return plotted(every, data, state, width, look).picture;
    return drawing.stack([drawing.paragraph("There are no values for these places.", width, look.ink, 14)], width);
  }

  function readout(every, data, year) {
    const write = data.isChange ? data.write.shortChange : data.write.short;
    const rows = every.flatMap(({ name, colour, points, isMain, variant = "" }) => {
      const point = points.find((point) => point.year === year);
      if (!point || variant.startsWith("un_p")) return [];
      const cells = [write(point.value), format.range(point.low, point.high, write)].map((text, i) => element("td", { class: i && "muted" }, text));
      return element("tr", {}, element("th", { style: `color: ${colour}`, class: !isMain && "minor" }, name), ...cells);
    });
    return [element("h3", {}, data.period(year)), element("table", {}, ...rows)];
  }

  function show(data, state, width, look) {
    const every = lines(data, state, look);
    if (!every.some(({ isMain }) => isMain)) return draw(data, state, width, look);
    const { plot, picture } = plotted(every, data, state, width, look);
    const x = plot.scale("x");
    const rule = d3.select(plot).append("path").attr("stroke", look.ink).attr("stroke-opacity", 0.4);
    const pointed = (event) => d3.least(data.years, (year) => Math.abs(year - x.invert(d3.pointer(event, picture)[0])));
    picture.addEventListener("pointermove", (event) => {
      rule.attr("d", `M${x.apply(pointed(event))},22V${plot.getAttribute("height") - 26}`);
      tip.show(event, ...readout(every, data, pointed(event)));
    });
    picture.addEventListener("pointerleave", () => rule.attr("d", null));
    picture.addEventListener("click", (event) => address.change({ year: pointed(event) }));
    return picture;
  }

  function records(data, state) {
    const variants = ["estimate", data.variant, ...data.bounds, ...scenariosOf(state), ...publishedOf(state)];
    return d3.cross(places.shown(state), variants).flatMap(([place, variant]) =>
      series(data, place, variant).map(({ year, value }) => ({
        code: place.code, location: place.name, indicator: data.indicator.name, variant, year, value, unit: data.indicator.unit,
        reference_year: data.todayYear, change: Number(data.changeOf(place, value).toFixed(6)), change_unit: data.changeUnit,
      })),
    );
  }

  function words(data, state) {
    const every = lines(data, state, theme.light);
    const hasPublished = every.some(({ variant }) => variant?.startsWith("un_"));
    const elsewhere = CATALOGUE.indicators.filter(({ published }) => published).map(({ title }) => title.toLowerCase());
    const where = data.indicator.published || !elsewhere.length ? "these places" : `this indicator, only for ${elsewhere.join("; ")}`;
    return {
      title: data.isChange ? data.title : `${data.title}, ${data.years[0]} to ${data.years.at(-1)}`,
      subtitle: `${format.capital(data.unit)}. ${data.indicator.meaning}`,
      notes: [
        ...readings.notes(data, data.isChange),
        state.un === "yes" && (hasPublished ? `The UN's figures are from ${CATALOGUE.published}.` : `There are no figures of the UN's here for ${where}.`),
        state.scale === "log" && (isLogarithmic(every, state) ? "The axis is logarithmic." : "The axis is linear, since some values are not above zero."),
      ],
    };
  }

  return { open, words, show, draw, records };
})();
