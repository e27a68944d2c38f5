// The pyramids: the chosen places' people by age and sex, in one year.
const pyramidView = (() => {
  const { step, baseYear, centre } = CATALOGUE;
  const AGES = CATALOGUE.ages;
  const MARKED = AGES.filter((age) => age % 20 === 0);
  const SIDES = { male: -1, female: 1 };

  async function open(state) {
    const data = await readings.open({ ...state, indicator: "population", measure: "value" }, centre);
    const ages = await Promise.all(places.shown(state).map(({ code }) => store.open(`ages/${code}`, ["estimate", centre, ...data.bounds])));
    return { ...data, pyramids: places.shown(state).map((place, i) => ({ place, tables: ages[i] })) };
  }

  function persons(table, year, sex) {
    const row = table?.years.indexOf(year) ?? -1;
    const first = (2 * row + CATALOGUE.sexes.indexOf(sex)) * AGES.length;
    return row < 0 ? [] : table.values.subarray(first, first + AGES.length);
  }

  function bars(data, tables, year, sex) {
    const variants = year <= baseYear ? ["estimate"] : [centre, ...data.bounds];
    const [values, low = [], high = []] = variants.map((variant) => persons(tables[variant], year, sex));
    return Array.from(values, (value, i) => ({ age: AGES[i], value, low: low[i], high: high[i] }));
  }

  const stepped = (bars) => bars.flatMap((bar) => [bar, { ...bar, age: bar.age + step }]);
  const ageName = (age) => (age === AGES.at(-1) ? `${age}+` : step > 1 ? `${age}–${age + step - 1}` : String(age));

  function half(data, tables, sex, look) {
    const own = stepped(bars(data, tables, data.year, sex));
    const out = (key) => (bar) => SIDES[sex] * bar[key];
    const today = data.year > baseYear ? stepped(bars(data, tables, baseYear, sex)) : [];
    const hasBand = data.year > baseYear && data.interval;
    return [
      Plot.areaX(own, { y: "age", x1: 0, x2: out("value"), fill: look[sex], fillOpacity: hasBand ? 0.6 : 0.85 }),
      hasBand ? Plot.areaX(own, { y: "age", x1: out("low"), x2: out("high"), fill: look[sex], fillOpacity: 0.3 }) : null,
      hasBand ? Plot.line(own, { y: "age", x: out("value"), stroke: look[sex], strokeWidth: 1.25 }) : null,
      Plot.line(today, { y: "age", x: out("value"), stroke: look.ink, strokeWidth: 1 }),
    ];
  }

  // A wide interval is cut off where it would leave the pyramid itself under a third of the axis.
  function reach(data, state, tables) {
    const years = state.axis === "fixed" ? data.years : [data.year, Math.min(data.year, baseYear)];
    const every = d3.cross(years, Object.keys(SIDES)).flatMap(([year, sex]) => bars(data, tables, year, sex));
    const [value, high = 0] = ["value", "high"].map((key) => d3.max(every, (bar) => bar[key]));
    return { limit: 1.03 * Math.max(value, Math.min(high, 3 * value)) || 1, isCut: high > 3 * value };
  }

  function panel(data, state, { place, tables }, width, look) {
    const { limit } = reach(data, state, tables);
    const total = data.at(place, data.year).value;
    const name = drawing.shortened(place.name, width - 150, 14, "bold");
    const corner = (text, frameAnchor, fill) => Plot.text([text], { text: (text) => text, frameAnchor, fill, fontWeight: "bold", dx: frameAnchor === "top-left" ? 6 : -6 });
    const plot = Plot.plot({
      width, height: data.pyramids.length > 2 ? 300 : Math.min(430, width + 20), marginLeft: 34, marginRight: 18, marginTop: 30, marginBottom: 30,
      style: drawing.plotStyle(look),
      x: { domain: [-limit, limit], label: null, ticks: width < 500 ? 4 : 8, tickFormat: (value) => format.tick(Math.abs(value)) },
      y: { domain: [0, AGES.at(-1) + step + 6], label: null, ticks: MARKED, tickFormat: (age) => (age < AGES.at(-1) ? age : `${age}+`), tickSize: 0 },
      clip: "frame",
      marks: [
        Plot.gridY(MARKED, { stroke: look.grid, strokeOpacity: 1 }),
        ...Object.keys(SIDES).flatMap((sex) => half(data, tables, sex, look)),
        Plot.ruleX([0], { stroke: look.paper }),
        corner("Men", "top-left", look.muted),
        corner("Women", "top-right", look.muted),
      ],
    });
    const heading = drawing.label(d3.select(plot), "", 0, 18, look.ink).attr("text-anchor", "start").attr("font-size", 14);
    heading.append("tspan").attr("font-weight", "bold").text(name);
    heading.append("tspan").attr("dx", 8).attr("fill", look.muted).text(Number.isFinite(total) ? `${format.inWords(total)} people` : "No estimate");
    return plot;
  }

  function parts(data, state, width, look) {
    const columns = Math.min(data.pyramids.length, width < 560 ? 1 : data.pyramids.length > 4 && width > 840 ? 3 : 2);
    const panels = data.pyramids.map((pyramid) => panel(data, state, pyramid, Math.floor(width / columns), look));
    const entries = [
      { name: readings.nameOf(data.isProjected ? centre : "estimate"), colour: look.muted, opacity: 0.7 },
      data.isProjected && data.interval && { name: data.interval, colour: look.muted, opacity: 0.3 },
      data.isProjected && { name: `Outline of ${baseYear}`, colour: look.ink },
    ];
    const grid = drawing.stack(panels, width, { columns });
    return { panels, picture: drawing.stack([grid, drawing.key(entries.filter(Boolean), width, look)], width) };
  }

  function readout(data, { place, tables }, row) {
    const lines = Object.entries({ male: "Men", female: "Women" }).map(([sex, name]) => {
      const { value, low, high } = bars(data, tables, data.year, sex)[row] ?? {};
      const cells = [element("td", {}, format.inWords(value)), element("td", { class: "muted" }, format.range(low, high, format.inWords))];
      return element("tr", {}, element("th", {}, name), ...cells);
    });
    return [element("h3", {}, `${place.name}, ${data.year}, age ${ageName(AGES[row])}`), element("table", {}, ...lines)];
  }

  function show(data, state, width, look) {
    const { panels, picture } = parts(data, state, width, look);
    panels.forEach((plot, i) => {
      const sheet = d3.select(plot).append("rect").attr("width", plot.getAttribute("width")).attr("height", plot.getAttribute("height"));
      sheet.attr("fill", "transparent").on("pointermove", (event) => {
        const row = Math.floor(plot.scale("y").invert(d3.pointer(event, sheet.node())[1]) / step);
        row in AGES ? tip.show(event, ...readout(data, data.pyramids[i], row)) : tip.hide();
      });
    });
    return picture;
  }

  function records(data) {
    const [low, high] = data.isProjected ? data.bounds : [];
    return d3.cross(data.pyramids, CATALOGUE.sexes).flatMap(([{ place, tables }, sex]) =>
      bars(data, tables, data.year, sex).map((bar) => ({
        code: place.code, location: place.name, variant: data.isProjected ? centre : "estimate", year: data.year, sex,
        age: bar.age, value: bar.value, ...(low && { [low]: bar.low, [high]: bar.high }), unit: "persons",
      })),
    );
  }

  const words = (data, state) => ({
    title: `Population by age and sex, ${data.year}`,
    subtitle: `Persons in each ${step > 1 ? "five-year age group" : "year of age"}. ${data.pyramids.length > 1 ? "Each place has its own axis." : ""}`,
    notes: [
      ...(data.isProjected ? readings.notes(data, false) : []),
      data.isProjected && centre === "p50" && "Medians and bounds hold for each age alone, and do not add up.",
      "The numbers are rounded to three digits.",
      data.pyramids.some(({ tables }) => reach(data, state, tables).isCut) && "The widest intervals run off the axis.",
    ],
  });

  return { open, words, show, records, draw: (...given) => parts(...given).picture };
})();
