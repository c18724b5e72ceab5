"""The colours of charts. Figures use the light ones; the page swaps each for its dark twin."""

INK = "#1d2329"
MUTED = "#5b6670"
FAINT = "#a3acb5"
GRID = "#e3e6e9"
CARD = "#ffffff"
UP = "#2f6fb5"
UP_LIGHT = "#9dbfe4"
UP_DEEP = "#173f6b"
UP_PALE = "#6fc0d8"
DOWN = "#c9681a"
DOWN_LIGHT = "#ecbb92"
DOWN_DEEP = "#7d3d0a"
DOWN_PALE = "#e2a35c"

DARK = {
    INK: "#e4e8ec",
    MUTED: "#a0abb5",
    FAINT: "#66727e",
    GRID: "#2f3841",
    CARD: "#1e252c",
    UP: "#4f92dc",
    UP_LIGHT: "#a5c8f0",
    UP_DEEP: "#2b5a92",
    UP_PALE: "#58b7d3",
    DOWN: "#e08438",
    DOWN_LIGHT: "#f3c49c",
    DOWN_DEEP: "#99501a",
    DOWN_PALE: "#d9a566",
}
