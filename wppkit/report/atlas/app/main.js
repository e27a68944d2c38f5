// Draw the view that the address asks for, and again whenever it, the width or the theme changes.
(() => {
  const VIEWS = { map: mapView, table: tableView, chart: chartView, pyramid: pyramidView };
  const [main, figure] = [document.querySelector("main"), byId("figure")];
  let [shown, latest, width] = [null, 0, figure.clientWidth];

  function link(id, href) {
    byId(id).hidden = !href;
    if (href) byId(id).href = href;
  }

  // A table that is drawn anew keeps its focus, and its position while the order stays.
  function replaceFigure(content, state) {
    const focused = figure.contains(document.activeElement) && document.activeElement.id;
    const { scrollTop = 0, scrollLeft = 0 } = byId("scroller") ?? {};
    const isSameList = ["sort", "order", "filter", "among"].every((name) => shown?.state[name] === state[name]);
    figure.replaceChildren(content);
    if (scrollTop || scrollLeft) byId("scroller")?.scrollTo(scrollLeft, isSameList ? scrollTop : 0);
    if (focused) byId(focused)?.focus({ preventScroll: true });
  }

  function paint(view, data, state, isPreview) {
    const look = theme.current();
    const { title, subtitle, notes } = view.words(data, state);
    const content = view.show(data, state, Math.max(width, 240), look);
    const names = places.shown(state).map(({ name }) => name).join(", ");
    if (content instanceof SVGElement) {
      d3.select(content).attr("role", "img").attr("aria-label", `${title}. The table and the CSV file have its numbers.`);
    }
    tip.hide();
    replaceFigure(content, state);
    cards.show(data, state, look);
    slider.show(data, isPreview);
    link("method", data.indicator.method);
    byId("title").textContent = title;
    byId("subtitle").textContent = subtitle;
    byId("notes").textContent = notes.filter(Boolean).join(" ");
    byId("theme").textContent = look.dark ? "Light" : "Dark";
    if (!isPreview) byId("spoken").textContent = `${format.capital(state.view)}: ${title}. ${names}.`;
    document.title = `${title} · Atlas`;
    shown = { view, data, state };
  }

  // `detail` holds what the slider shows before it rests.
  async function render({ detail } = {}) {
    const [state, turn] = [{ ...address.read(), ...detail }, ++latest];
    main.setAttribute("aria-busy", "true");
    controls.show(state);
    try {
      const data = await VIEWS[state.view].open(state);
      if (turn === latest) paint(VIEWS[state.view], data, state, Boolean(detail));
    } catch (error) {
      figure.replaceChildren(element("p", { class: "message", role: "alert" }, `This view cannot be shown. ${error.message}`));
      shown = null;
      throw error;
    } finally {
      if (turn === latest) main.setAttribute("aria-busy", "false");
    }
  }

  const preview = CATALOGUE.preview ? " This is a preview, whose few trajectories make the bounds rough." : "";
  byId("run").append("Data set ", element("strong", {}, CATALOGUE.dataset), CATALOGUE.preview ? ", a preview" : "", ". The projections are ours, not the UN's.");
  byId("source").textContent = `Source: ${CATALOGUE.credit}. ${CATALOGUE.origin} The projections are not the UN's, unless so marked.${preview}`;
  link("manual", CATALOGUE.manual);
  byId("theme").addEventListener("click", theme.toggle);
  for (const kind of ["csv", "svg"]) byId(kind).addEventListener("click", () => shown && download[kind](shown));
  figure.addEventListener("pointerleave", tip.hide);
  addEventListener("statechange", render);
  addEventListener("themechange", () => render());
  new ResizeObserver(() => width !== figure.clientWidth && ((width = figure.clientWidth), render())).observe(figure);
  main.inert = false; // until now, a click would have been lost
  render();
})();
