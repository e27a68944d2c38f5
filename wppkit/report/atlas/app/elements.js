// Making elements, and the tip that follows the pointer. All text goes in as text, never as markup.
const byId = (id) => document.getElementById(id);

function element(tag, attributes = {}, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) made.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) made.setAttribute(name, value === true ? "" : value);
  }
  made.append(...children.filter((child) => child || child === 0));
  return made;
}

const tip = {
  show({ clientX, clientY, pointerType }, ...content) {
    if (pointerType === "touch") return; // a tap chooses, and the cards then tell
    const box = byId("tip");
    box.replaceChildren(...content);
    box.hidden = false;
    const fitsRight = clientX + 16 + box.offsetWidth < document.documentElement.clientWidth;
    box.style.left = `${fitsRight ? clientX + 16 : Math.max(0, clientX - 16 - box.offsetWidth)}px`;
    box.style.top = `${Math.max(0, Math.min(clientY + 12, innerHeight - box.offsetHeight - 8))}px`;
  },
  hide: () => (byId("tip").hidden = true),
};
