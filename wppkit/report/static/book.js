// What a reader can do on a page: enlarge a figure, see what scrolls, and save the notebook.
"use strict";

const SCROLLING = "mjx-container[display], .pst-scrollable-table-container, .highlight pre";

function enlargeFigures(article) {
  const dialog = document.body.appendChild(document.createElement("dialog"));
  dialog.className = "enlarged";
  dialog.addEventListener("click", () => dialog.close());
  // Sphinx's highlighting of search words swallows this key.
  dialog.addEventListener("keydown", (event) => event.key === "Escape" && dialog.close());
  for (const image of article.querySelectorAll("figure img, .cell_output img")) {
    if (image.closest("a")) continue;
    const button = document.createElement("button");
    Object.assign(button, { type: "button", className: "enlarge", title: "Enlarge" });
    image.replaceWith(button);
    button.append(image);
    button.addEventListener("click", () => {
      const close = Object.assign(document.createElement("button"), { textContent: "Close" });
      const copy = Object.assign(new Image(), { src: image.src, alt: image.alt });
      dialog.replaceChildren(close, copy);
      dialog.showModal();
    });
  }
}

// An equation may shrink to a share of its size, which book.css sets. Beyond that it scrolls.
function letEquationsShrink(article) {
  for (const drawing of article.querySelectorAll("mjx-container[display] > svg")) {
    drawing.style.setProperty("--whole", drawing.getAttribute("width"));
  }
}

function showWhatScrolls(article) {
  const cues = new Map();
  const mark = (box) => {
    const hidden = box.scrollWidth - box.clientWidth;
    box.classList.toggle("more-left", box.scrollLeft > 2);
    box.classList.toggle("more-right", hidden - box.scrollLeft > 2);
    if (hidden > 2 && !cues.has(box)) {
      const cue = Object.assign(document.createElement("div"), { className: "scroll-cue" });
      cue.textContent = "Scroll sideways for the rest →";
      box.matches("mjx-container") ? box.after(cue) : (box.closest(".highlight") ?? box).before(cue);
      cues.set(box, cue);
      box.tabIndex = 0;
    }
    if (cues.has(box)) cues.get(box).hidden = hidden <= 2;
  };
  // A cue changes the layout, which an observer may not do while it is being called.
  const sizes = new ResizeObserver((changes) =>
    setTimeout(() => changes.forEach((change) => mark(change.target))),
  );
  for (const box of article.querySelectorAll(SCROLLING)) {
    box.addEventListener("scroll", () => mark(box), { passive: true });
    sizes.observe(box);
    mark(box);
  }
}

function saveNotebook() {
  const notebook = document.getElementById("notebook");
  for (const link of document.querySelectorAll("a.btn-download-source-button")) {
    link.removeAttribute("target");
    link.download = notebook?.dataset.name ?? "";
    if (notebook && location.protocol === "file:") {
      const text = JSON.stringify(JSON.parse(notebook.textContent), null, 1);
      link.href = URL.createObjectURL(new Blob([text], { type: "application/x-ipynb+json" }));
    }
  }
}

function closeDrawerOnChoice() {
  document.addEventListener("click", (event) => {
    event.target.closest("dialog[id$='sidebar-modal'] a[href]")?.closest("dialog").close();
  });
}

addEventListener("DOMContentLoaded", async () => {
  const article = document.querySelector("article.bd-article");
  saveNotebook();
  closeDrawerOnChoice();
  if (!article) return;
  enlargeFigures(article);
  await window.MathJax?.startup?.promise;
  letEquationsShrink(article);
  showWhatScrolls(article);
  article.dataset.ready = "";
});
