// The map's classes of colour. They hold for every year, so that moving the slider shows change.
const classes = (() => {
  // The number between two others that has the fewest digits.
  function roundest(low, high) {
    if (!(high > low)) return Number(low.toPrecision(3));
    for (let power = Math.ceil(Math.log10(Math.max(-low, high))); ; power--) {
      for (const step of [1, 0.5]) {
        const unit = step * 10 ** power;
        const nearest = Math.round((low + high) / 2 / unit) * unit;
        if (low <= nearest && nearest <= high) return Number(nearest.toPrecision(12));
      }
    }
  }

  function breaks(values, shares) {
    const sorted = Float64Array.from(values).sort();
    const at = (share) => d3.quantileSorted(sorted, share);
    const near = (share) => 0.25 * Math.min(share, 1 - share, 0.2);
    return sorted.length ? [...new Set(shares.map((s) => roundest(at(s - near(s)), at(s + near(s)))))] : [];
  }

  function of(values, isSigned, look) {
    const known = values.filter(Number.isFinite);
    if (!isSigned) {
      const limits = breaks(known, [0.05, 0.18, 0.34, 0.5, 0.66, 0.82, 0.95]);
      const shade = (t) => (look.dark ? d3.interpolateViridis(0.12 + 0.88 * t) : d3.interpolateYlGnBu(0.06 + 0.88 * t));
      return d3.scaleThreshold(limits, d3.range(limits.length + 1).map((i) => shade(i / (limits.length || 1))));
    }
    const sizes = breaks(known.map(Math.abs).filter(Boolean), [0.3, 0.55, 0.78, 0.94]);
    const [least, most] = d3.extent(known);
    const limits = [...sizes.map((size) => -size).reverse(), 0, ...sizes].filter((v) => !v || (v > least && v < most));
    const ends = look.dark ? [["#5a3d28", "#ffb066"], ["#27455e", "#8fd3ff"]] : [["#fde3c8", "#a63c06"], ["#d6e8f5", "#0b4a86"]];
    const shade = (steps) => d3.interpolateHcl(...ends[Number(steps >= 0)])((steps < 0 ? -steps - 1 : steps) / (sizes.length || 1));
    return d3.scaleThreshold(limits, d3.range(limits.length + 1).map((i) => shade(i - limits.indexOf(0) - 1)));
  }

  return { of };
})();
