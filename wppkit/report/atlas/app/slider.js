// The year's slider, and playing through the years. The address changes when the slider rests.
const slider = (() => {
  const [range, play] = [byId("year"), byId("play")];
  let [years, timer] = [[], null];

  const preview = () => dispatchEvent(new CustomEvent("statechange", { detail: { year: years[range.value] } }));

  function halt() {
    clearInterval(timer);
    timer = null;
    play.textContent = "Play";
  }

  function rest() {
    halt();
    address.change({ year: years[range.value] });
  }

  function start() {
    if (range.value === range.max) range.value = 0;
    play.textContent = "Pause";
    timer = setInterval(() => (range.value === range.max ? rest() : (range.stepUp(), preview())), 100 * CATALOGUE.step);
  }

  function show(data, isPreview) {
    years = data.years;
    if (!isPreview) {
      halt();
      range.max = years.length - 1;
      range.value = years.indexOf(data.year);
    }
    range.setAttribute("aria-valuetext", data.period(data.year));
    byId("year-shown").textContent = data.period(data.year);
  }

  range.addEventListener("input", () => (halt(), preview()));
  range.addEventListener("change", rest);
  play.addEventListener("click", () => (timer ? rest() : start()));
  return { show };
})();
