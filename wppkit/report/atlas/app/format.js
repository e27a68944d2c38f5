// Numbers as text.
const format = (() => {
  const formats = new Map();

  function written(value, options) {
    if (!Number.isFinite(value)) return "–";
    const key = JSON.stringify(options);
    if (!formats.has(key)) formats.set(key, new Intl.NumberFormat("en-US", { signDisplay: "negative", ...options }));
    return formats.get(key).format(value).replace("-", "−");
  }

  const fixed = (value, decimals, signDisplay = "negative") =>
    written(value, { minimumFractionDigits: decimals, maximumFractionDigits: decimals, signDisplay });

  // 57.3 million, but 1,815.
  function inWords(value, signDisplay = "negative") {
    if (Math.abs(value) < 1e6) return fixed(value, 0, signDisplay);
    const digits = { minimumSignificantDigits: 3, maximumSignificantDigits: value < 1e10 ? 3 : 4 };
    return written(value, { notation: "compact", compactDisplay: "long", signDisplay, ...digits });
  }

  const tick = (value) => written(value, { notation: Math.abs(value) < 1e3 ? "standard" : "compact", maximumSignificantDigits: 4 });
  const once = (text) => text.replace(/ ([a-z]+)( to .* \1)$/, "$2"); // 46.2 to 58.4 million
  const range = (low, high, write) => (Number.isFinite(low + high) ? once(`${write(low)} to ${write(high)}`) : "");
  const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);

  return { fixed, inWords, tick, range, capital };
})();
