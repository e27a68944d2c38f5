// The box that finds a place and adds it to the view, by pointer or by keys.
const finder = (() => {
  const [box, list] = [byId("finder"), byId("found")];
  let [found, active] = [[], 0];

  function nothingFor(text) {
    const few = CATALOGUE.starter ? " The starter lacks most small places." : "";
    return `No place in the data set ${CATALOGUE.dataset} matches “${text.trim()}”. Try another name, or an ISO or UN code.${few}`;
  }

  function close() {
    list.hidden = true;
    box.setAttribute("aria-expanded", "false");
    box.removeAttribute("aria-activedescendant");
  }

  function choose(place) {
    box.value = "";
    close();
    address.change({ places: [...new Set([...address.read().places, place.code])] });
  }

  function activate(position) {
    list.children[active]?.setAttribute("aria-selected", "false");
    active = (position + found.length) % found.length;
    list.children[active].setAttribute("aria-selected", "true");
    list.children[active].scrollIntoView({ block: "nearest" });
    box.setAttribute("aria-activedescendant", list.children[active].id);
  }

  function option(place) {
    const kind = place.members ? `group of ${place.members.length}` : places.byCode.get(place.region)?.name;
    const attributes = { role: "option", id: `found-${place.code}`, "aria-selected": "false", onclick: () => choose(place) };
    return element("li", attributes, element("span", {}, place.name), kind && element("small", {}, kind));
  }

  function offer() {
    const everyone = () => [places.countries, places.groups].flatMap((some) => d3.sort(some, places.byName));
    found = box.value.trim() ? places.search(box.value) : everyone();
    byId("not-found").textContent = found.length ? "" : nothingFor(box.value);
    list.replaceChildren(...found.map(option));
    if (!found.length) return close();
    list.hidden = false;
    box.setAttribute("aria-expanded", "true");
    activate(0);
  }

  box.addEventListener("input", offer);
  box.addEventListener("click", offer);
  box.addEventListener("blur", close);
  list.addEventListener("mousedown", (event) => event.preventDefault()); // the box keeps the focus
  box.addEventListener("keydown", (event) => {
    const move = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (move) list.hidden ? offer() : activate(active + move);
    else if (event.key === "Enter" && !list.hidden) choose(found[active]);
    else if (event.key === "Escape" && !list.hidden) close();
    else return;
    event.preventDefault();
  });

  return { nothingFor };
})();
