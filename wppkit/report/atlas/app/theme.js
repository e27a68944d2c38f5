// Light or dark: as the reader chose here or in the book, and otherwise as the system is.
const theme = (() => {
  const light = {
    dark: false, paper: "#ffffff", ink: "#1d2733", muted: "#566270", grid: "#dfe3e8", blank: "#e4e6e9",
    un: "#b3261e", female: "#e69f00", male: "#0072b2",
    lines: ["#0072b2", "#c85200", "#00805e", "#a8488a", "#8a6d00", "#5a4fcf", "#007f96", "#7a4b2a", "#c2185b", "#4d5966"],
  };
  const dark = {
    dark: true, paper: "#14181e", ink: "#e6eaee", muted: "#a3aebb", grid: "#323a45", blank: "#2a3039",
    un: "#ff8a80", female: "#e6a72e", male: "#56b4e9",
    lines: ["#56b4e9", "#ff9552", "#3fcf9f", "#e79ac8", "#e3c84a", "#a9a1ff", "#55d6ea", "#cfa27f", "#ff7fa8", "#b8c2cc"],
  };
  const system = matchMedia("(prefers-color-scheme: dark)");
  let chosen = null;
  try {
    chosen = localStorage.getItem("mode"); // where the book's own switch keeps it
  } catch {} // some browsers give a file no storage

  const current = () => (chosen === "dark" || (chosen !== "light" && system.matches) ? dark : light);

  function apply() {
    document.documentElement.dataset.theme = current().dark ? "dark" : "light";
    dispatchEvent(new Event("themechange"));
  }

  function toggle() {
    chosen = current().dark ? "light" : "dark";
    try {
      for (const key of ["mode", "theme"]) localStorage.setItem(key, chosen);
    } catch {}
    apply();
  }

  system.addEventListener("change", apply);
  apply();
  return { light, current, toggle };
})();
