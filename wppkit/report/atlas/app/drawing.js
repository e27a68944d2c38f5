// Parts of a picture that need no style sheet, so that it looks the same when downloaded.
const drawing = (() => {
  const FONT = "Helvetica, Arial, sans-serif";
  const ruler = document.createElement("canvas").getContext("2d");

  function widthOf(text, size = 12, weight = "normal") {
    ruler.font = `${weight} ${size}px ${FONT}`;
    return ruler.measureText(text).width;
  }

  function shortened(text, width, ...font) {
    let kept = text.length;
    while (kept > 1 && widthOf(text.slice(0, kept), ...font) > width) kept--;
    return kept < text.length ? `${text.slice(0, kept - 1).trimEnd()}…` : text;
  }

  const blank = (width, height) => d3.create("svg").attr("width", width).attr("height", height).attr("font-family", FONT).attr("font-size", 12);
  const label = (parent, text, x, y, fill) => parent.append("text").attr("x", x).attr("y", y).attr("fill", fill).text(text);

  function paragraph(text, width, fill, size = 12, weight = "normal") {
    const lines = [];
    for (const word of text.split(" ")) {
      if (lines.length && widthOf(`${lines.at(-1)} ${word}`, size, weight) <= width) lines.push(`${lines.pop()} ${word}`);
      else lines.push(word);
    }
    const svg = blank(width, 1.35 * size * lines.length + 6).attr("font-size", size).attr("font-weight", weight);
    lines.forEach((line, i) => label(svg, line, 0, size * (1.05 + 1.35 * i), fill));
    return svg.node();
  }

  // A legend. Each entry has a `name`, a `colour`, and `dashes` for a line or `opacity` for an area.
  function key(entries, width, look) {
    const svg = blank(width, 0);
    let [x, y] = [0, 16];
    for (const { name, colour, dashes, opacity } of entries) {
      const text = shortened(name, width - 32);
      if (x && x + widthOf(text) + 30 > width) [x, y] = [0, y + 20];
      const mark = svg.append("path").attr("d", `M${x},${y - 4}h24`).attr("stroke", colour);
      mark.attr("stroke-width", opacity ? 12 : 2).attr("stroke-opacity", opacity).attr("stroke-dasharray", dashes);
      label(svg, text, x + 30, y, look.ink);
      x += widthOf(text) + 48;
    }
    return svg.attr("height", y + 10).node();
  }

  // Pictures in rows, `columns` to a row, as one picture.
  function stack(parts, width, { columns = 1, margin = 0 } = {}) {
    const svg = blank(width + 2 * margin, 0);
    let y = margin;
    for (let first = 0; first < parts.length; first += columns) {
      const row = parts.slice(first, first + columns);
      row.forEach((part, i) => svg.append("g").attr("transform", `translate(${margin + (i * width) / columns},${y})`).append(() => part));
      y += d3.max(row, (part) => Number(part.getAttribute("height")));
    }
    return svg.attr("height", y + margin).attr("viewBox", [0, 0, width + 2 * margin, y + margin]).node();
  }

  const plotStyle = (look) => ({ fontFamily: FONT, fontSize: "12px", color: look.muted, overflow: "visible" });
  const colour = (look, position) => look.lines[position % look.lines.length];

  return { widthOf, shortened, blank, label, paragraph, key, stack, plotStyle, colour };
})();
