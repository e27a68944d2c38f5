// One indicator's numbers as a view needs them: values, intervals, and the change from today.
const readings = (() => {
  const BOUNDS = { 80: ["p10", "p90"], 95: ["p2.5", "p97.5"], none: [] };

  function nameOf(variant) {
    if (variant === "p50") return "Median";
    return variant === "estimate" ? "Estimate" : `${CATALOGUE.scenarios[variant]} scenario`;
  }

  async function open(state, variant, further = []) {
    const indicator = CATALOGUE.indicators.find(({ name }) => name === state.indicator);
    const bounds = variant === "p50" ? BOUNDS[state.interval] : [];
    const tables = await store.open(indicator.file, ["today", "estimate", variant, ...bounds, ...further]);
    const todayYear = tables.today?.years[0] ?? CATALOGUE.baseYear;
    const isRelative = indicator.count && !indicator.signed;
    const changeUnit = isRelative ? "per cent" : indicator.unit.replace("per cent", "percentage points");

    function get(variant, place, year) {
      const column = tables[variant]?.years.indexOf(year) ?? -1;
      return column < 0 ? NaN : tables[variant].values[place.row * tables[variant].years.length + column];
    }

    // Today's value is the same in every trajectory, so this also turns a bound into the change's bound.
    function changeOf(place, value) {
      const today = get("today", place, todayYear);
      return !isRelative ? value - today : today > 0 ? 100 * (value / today - 1) : NaN;
    }

    function at(place, year) {
      const isPast = year < CATALOGUE.baseYear || Number.isFinite(get("estimate", place, year));
      const [value, low = NaN, high = NaN] = (isPast ? ["estimate"] : [variant, ...bounds]).map((v) => get(v, place, year));
      const [change, changeLow, changeHigh] = [value, low, high].map((v) => changeOf(place, v));
      const today = get("today", place, todayYear);
      return { place, variant: isPast ? "estimate" : variant, today, value, low, high, change, changeLow, changeHigh };
    }

    const signed = (write) => (value) => write(value, "exceptZero");
    const exact = (value, sign) => format.fixed(value, indicator.decimals, sign);
    const short = indicator.count ? format.inWords : exact;
    const percent = (value) => (Number.isFinite(value) ? `${format.fixed(value, 1, "exceptZero")}\u00a0%` : "–");
    const years = d3.sort(new Set([...(tables.estimate?.years ?? []), ...(tables[variant]?.years ?? [])]));
    const year = d3.least(years, (known) => Math.abs(known - state.year)) ?? state.year;
    const isChange = state.measure === "change";
    const isProjected = year >= CATALOGUE.baseYear && !tables.estimate?.years.includes(year);
    const period = (first) => (CATALOGUE.step > 1 && !indicator.stock ? `${first}–${first + CATALOGUE.step}` : String(first));

    return {
      indicator, variant, bounds, years, year, todayYear, changeUnit, isChange, isRelative, isProjected,
      get, at, changeOf, period,
      yearsOf: (variant) => tables[variant]?.years ?? [],
      interval: bounds.length ? `${state.interval}\u00a0% interval` : "",
      title: isChange ? `${indicator.title}: change from ${period(todayYear)}` : indicator.title,
      unit: isChange ? changeUnit : indicator.unit,
      tick: (value) => format.tick(value) + (isChange && isRelative ? "\u00a0%" : ""),
      write: { exact, short, change: isRelative ? percent : signed(exact), shortChange: isRelative ? percent : signed(short) },
    };
  }

  // What a reader must know of the intervals and changes that are shown.
  function notes(data, showsChange) {
    const share = data.interval.split("\u00a0")[0];
    return [
      data.interval && `An interval holds ${share} % of our ${format.fixed(CATALOGUE.trajectories, 0)} simulated futures.`,
      showsChange && `A change is measured from the value for ${data.period(data.todayYear)}, which is taken as exact.`,
    ];
  }

  return { BOUNDS, nameOf, open, notes };
})();
