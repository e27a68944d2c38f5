// A card for each chosen place, with its numbers. They serve readers who cannot point at a picture.
const cards = (() => {
  function numbers(data, place) {
    const found = data.at(place, data.year);
    const { short, shortChange } = data.write;
    if (!Number.isFinite(found.value)) return [element("p", { class: "muted" }, `No value for ${data.period(data.year)}`)];
    const within = (text) => text && element("p", { class: "muted" }, `${data.interval}: ${text}`);
    const when = element("span", { class: "muted" }, ` in ${data.period(data.year)}`);
    const hasChange = data.year !== data.todayYear && Number.isFinite(found.change);
    const from = `${data.year > data.todayYear ? "from" : "against"} ${short(found.today)} in ${data.period(data.todayYear)}`;
    return [
      element("p", {}, element("strong", { class: "value" }, short(found.value)), when),
      within(format.range(found.low, found.high, short)),
      hasChange && element("p", { class: "change" }, element("strong", {}, shortChange(found.change)), ` ${from}`),
      hasChange && within(format.range(found.changeLow, found.changeHigh, shortChange)),
    ].filter(Boolean);
  }

  function card(data, state, place, colour) {
    const remove = () => (address.toggle("places", place.code), byId("cards").focus({ preventScroll: true }));
    const cross = element("button", { type: "button", "aria-label": `Remove ${place.name}`, onclick: remove }, "×");
    return element(
      "article",
      { "data-code": place.code, style: `border-color: ${colour}` },
      element("h3", {}, place.name),
      state.places.length > 0 && cross,
      ...numbers(data, place),
      CATALOGUE.starter && place.members && element("p", { class: "muted" }, `The starter has ${place.members.length} of its countries.`),
      place.doubt && element("p", { class: "doubt" }, place.doubt),
      place.profile && element("a", { href: place.profile, "aria-label": `Profile of ${place.name}` }, "Profile"),
    );
  }

  function show(data, state, look) {
    const colour = (position) => (state.view === "chart" ? drawing.colour(look, position) : look.grid);
    const about = element("h2", {}, data.indicator.title, element("span", { class: "muted" }, `, ${data.indicator.unit}`));
    byId("cards").replaceChildren(about, ...places.shown(state).map((place, i) => card(data, state, place, colour(i))));
    byId("clear").hidden = state.places.length < 2;
  }

  byId("cards").tabIndex = -1;
  byId("clear").addEventListener("click", () => (address.change({ places: [] }), byId("finder").focus()));
  return { numbers, show };
})();
