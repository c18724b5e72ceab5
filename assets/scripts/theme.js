// Runs before the first paint, so that a dark control room never sees a white flash.
document.documentElement.dataset.theme =
  new URLSearchParams(location.search).get("theme")?.match(/^(light|dark)$/)?.[0] ??
  localStorage.getItem("theme") ??
  (matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light")
