// The view as a CSV or SVG file, which names its units and its source.
const download = (() => {
  const WIDTH = 900;

  function save(text, type, title, ending) {
    const name = title.toLowerCase().match(/[a-z0-9]+/g).join("-");
    const link = element("a", { href: URL.createObjectURL(new Blob([text], { type })), download: `${name}.${ending}` });
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
  }

  function cell(value) {
    if (typeof value !== "string") return Number.isFinite(value) ? String(value) : "";
    const text = value.replace(/^(?=\s*[-=+@])/, "'"); // or a spreadsheet would run it
    return /[,;"\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  }

  function csv({ view, data, state }) {
    const records = view.records(data, state).map((record) => ({ ...record, dataset: CATALOGUE.dataset, source: CATALOGUE.credit }));
    const lines = [Object.keys(records[0] ?? { code: 0, location: 0 }), ...records.map(Object.values)];
    const text = lines.map((line) => `${line.map(cell)}\n`).join("");
    save(`\ufeff${text}`, "text/csv", view.words(data, state).title, "csv"); // Excel knows UTF-8 by that mark
  }

  function svg({ view, data, state }) {
    const look = theme.light;
    const { title, subtitle, notes } = view.words(data, state);
    const parts = [
      drawing.paragraph(title, WIDTH, look.ink, 22, "bold"),
      drawing.paragraph(subtitle, WIDTH, look.muted, 14),
      view.draw(data, state, WIDTH, look),
      drawing.paragraph(notes.filter(Boolean).join(" "), WIDTH, look.muted),
      drawing.paragraph(byId("source").textContent, WIDTH, look.muted),
    ];
    const picture = d3.select(drawing.stack(parts, WIDTH, { margin: 24 }));
    picture.insert("rect", ":first-child").attr("width", "100%").attr("height", "100%").attr("fill", look.paper);
    picture.insert("title", ":first-child").text(title);
    save(new XMLSerializer().serializeToString(picture.node()), "image/svg+xml", title, "svg");
  }

  return { csv, svg };
})();
