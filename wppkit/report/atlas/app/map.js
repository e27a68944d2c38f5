// The map: one indicator in one year, in an equal-area projection. Small places are dots.
const mapView = (() => {
  const shapes = Object.entries(WORLD_MAP.shapes).map(([code, arcs]) => ({
    code: Number(code),
    geometry: topojson.merge(WORLD_MAP, [{ type: "MultiPolygon", arcs }]),
  }));
  const dots = Object.entries(WORLD_MAP.points)
    .map(([code, coordinates]) => ({ code: Number(code), geometry: { type: "Point", coordinates } }))
    .filter(({ code }) => places.byCode.has(code));
  const listed = (state) => places.among(state.among === "groups" ? "countries" : state.among);
  const RUSSIA = 643; // in the frame, it would leave the rest of Europe a corner
  let last = {};

  // Dots that would hide each other are pushed apart.
  function spread(points, radius) {
    const home = (axis) => d3[`force${axis.toUpperCase()}`]((point) => point.home[axis]).strength(0.2);
    const nodes = points.map((point) => ({ ...point, home: { x: point.x, y: point.y } }));
    d3.forceSimulation(nodes).force("x", home("x")).force("y", home("y")).force("apart", d3.forceCollide(radius)).stop().tick(30);
    return nodes;
  }

  // The outlines at one width, with the members in the frame. Those of the last call are kept.
  function outlines(members, width) {
    const key = `${width} ${[...members]}`;
    if (last.key === key) return last;
    const isWorld = members.size === places.countries.length || members.size > 100;
    const framed = [...shapes, ...dots].filter(({ code }) => isWorld || (members.has(code) && code !== RUSSIA));
    const whole = { type: "GeometryCollection", geometries: (framed.length > 1 ? framed : shapes).map(({ geometry }) => geometry) };
    const height = Math.round(width * (isWorld ? 0.45 : width < 600 ? 0.9 : 0.55));
    const projection = d3.geoEqualEarth().rotate([isWorld ? -11 : -d3.geoCentroid(whole)[0], 0]).precision(0);
    const path = d3.geoPath(projection.fitExtent([[8, 8], [width - 8, height - 8]], whole).clipExtent([[0, 0], [width, height]])).digits(1);
    const radius = width < 600 && isWorld ? 2.2 : isWorld ? 3.5 : 5;
    const points = dots.map(({ code, geometry }) => ({ code, x: projection(geometry.coordinates)[0], y: projection(geometry.coordinates)[1] }));
    const inside = points.filter(({ x, y }) => x > 0 && x < width && y > 0 && y < height);
    const circle = ({ x, y }) => `M${(x - radius).toFixed(1)},${y.toFixed(1)}a${radius},${radius} 0 1 0 ${2 * radius},0a${radius},${radius} 0 1 0 ${-2 * radius},0`;
    const marks = [
      ...shapes.map(({ code, geometry }) => ({ code, d: path(geometry) })).filter(({ d }) => d),
      ...spread(inside, radius).map((point) => ({ code: point.code, d: circle(point), isDot: true })),
    ];
    return (last = { key, height, marks });
  }

  function legend(colours, data, width, look) {
    const side = Math.min(58, (width - 70) / colours.range().length);
    const left = (width - side * colours.range().length - 62) / 2;
    const svg = drawing.blank(width, 44).attr("text-anchor", "middle").attr("font-size", width < 600 ? 10 : 12);
    const box = (x, size, fill) => svg.append("rect").attr("x", x).attr("y", 6).attr("width", size).attr("height", 12).attr("fill", fill);
    box(left, 44, look.blank);
    drawing.label(svg, "No value", left + 22, 33, look.muted);
    colours.range().forEach((fill, i) => box(left + 62 + i * side, side - 1, fill));
    const tick = side < 45 ? format.tick : data.tick;
    colours.domain().forEach((limit, i) => drawing.label(svg, tick(limit), left + 62 + (i + 1) * side, 33, look.ink));
    return svg.node();
  }

  function draw(data, state, width, look) {
    const members = new Set(listed(state).map(({ code }) => code));
    const { height, marks } = outlines(members, width);
    const measured = (code, year) => (members.has(code) ? data.at(places.byCode.get(code), year)[state.measure] : NaN);
    const sample = data.years.filter((year, i) => (data.years.length < 40 || i % 5 === 0) && (!data.isChange || year > data.todayYear));
    const colours = classes.of(d3.cross([...members], sample, measured), data.isChange || data.indicator.signed, look);
    const svg = drawing.blank(width, height).attr("stroke-linejoin", "round").attr("stroke-width", 0.5);
    const isChosen = ({ code }) => state.places.includes(code);
    svg.selectAll().data(marks.filter(({ code, isDot }) => !isDot || members.has(code))).join("path")
      .attr("d", ({ d }) => d)
      .attr("data-code", ({ code }) => code)
      .attr("fill", ({ code }) => colours(measured(code, data.year)) ?? look.blank)
      .attr("stroke", ({ isDot, code }) => (isDot || (members.has(code) && !look.dark) ? "#7c8793" : look.paper));
    svg.selectAll().data(marks.filter(isChosen)).join("path")
      .attr("d", ({ d }) => d).attr("fill", "none").attr("stroke", look.ink).attr("stroke-width", 1.8);
    return drawing.stack([svg.node(), legend(colours, data, width, look)], width);
  }

  function show(data, state, width, look) {
    const picture = draw(data, state, width, look);
    const pointed = ({ target }) => places.byCode.get(Number(target.dataset.code));
    picture.addEventListener("pointermove", (event) => {
      const place = pointed(event);
      place ? tip.show(event, element("h3", {}, place.name), ...cards.numbers(data, place)) : tip.hide();
    });
    picture.addEventListener("click", (event) => pointed(event) && address.toggle("places", pointed(event).code));
    return picture;
  }

  function words(data) {
    const [, change] = readings.notes(data, data.isChange); // the map draws no interval
    const headings = tableView.describe(data, `${data.title}${data.isChange ? " to" : ","} ${data.period(data.year)}`, data.unit);
    return { ...headings, notes: [change, "Dots are small places. Boundaries imply no position on the status of any territory."] };
  }

  return { open: tableView.open, records: (data, state) => tableView.records(data, state, listed(state)), words, show, draw };
})();
