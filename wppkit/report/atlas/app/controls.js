// The tabs, menus and tick boxes: each writes to the address, and is set from it.
const controls = (() => {
  const form = byId("controls");
  const tabs = [...byId("views").children];
  const option = (value, text) => element("option", { value }, text);
  const group = (label, options) => element("optgroup", { label }, ...options);
  const scenarios = Object.keys(CATALOGUE.scenarios);

  for (const [heading, listed] of d3.group(CATALOGUE.indicators, (indicator) => indicator.theme)) {
    form.elements.indicator.append(group(heading, listed.map(({ name, title }) => option(name, title))));
  }
  const parts = places.groups.filter(({ members }) => members.length < places.countries.length).sort(places.byName);
  form.elements.among.append(option("countries", CATALOGUE.own ? "All places" : "All countries"), option("groups", "Regions and groups"));
  if (parts.length) form.elements.among.append(group("Only those in", parts.map(({ code, name }) => option(code, name))));
  form.elements.variant.append(...[...new Set([CATALOGUE.centre, ...scenarios])].map((name) => option(name, readings.nameOf(name))));
  for (const value of scenarios.filter((name) => name !== CATALOGUE.centre)) {
    byId("scenarios").append(element("label", { class: "tick" }, element("input", { type: "checkbox", name: "scenarios", value }), CATALOGUE.scenarios[value]));
  }

  form.addEventListener("change", ({ target: { name, value, checked } }) => {
    if (name === "scenarios") address.toggle(name, value);
    else address.change({ [name]: name === "un" ? (checked ? "yes" : "no") : value });
  });
  form.addEventListener("keydown", ({ key }) => key === "Escape" && (form.querySelector("details").open = false));
  document.addEventListener("click", ({ target }) => target.closest("details") || (form.querySelector("details").open = false));
  for (const tab of tabs) tab.addEventListener("click", () => address.change({ view: tab.value }));
  byId("filter").addEventListener("input", ({ target }) => address.change({ filter: target.value }));
  tabs[0].hidden = !places.haveMap;

  function show(state) {
    for (const tab of tabs) tab.setAttribute("aria-pressed", tab.value === state.view);
    for (const control of form.children) {
      control.hidden = !control.dataset.views.includes(state.view) || ("sampled" in control.dataset && !CATALOGUE.trajectories);
    }
    for (const menu of form.querySelectorAll("select")) menu.value = state[menu.name];
    for (const box of byId("scenarios").querySelectorAll("input")) box.checked = state.scenarios.includes(box.value);
    const { among, un, interval } = form.elements;
    among.options[1].disabled = state.view === "map";
    if (among.selectedOptions[0]?.disabled !== false) among.value = "countries";
    un.checked = state.un === "yes";
    interval.disabled = ["map", "table"].includes(state.view) && state.variant !== CATALOGUE.centre;
    byId("filter").hidden = state.view !== "table";
    if (byId("filter").value !== state.filter) byId("filter").value = state.filter;
  }

  return { show };
})();
