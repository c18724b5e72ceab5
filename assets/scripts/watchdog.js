// The server sends a patch every second. Without one the page says STALE, and loads again once the server is back.

const STALE_AFTER_MS = 3500
const GIVE_UP_AFTER_MS = 30000
const root = document.documentElement
let heard = null
let asking = false

export function heardFromServer() {
  heard = performance.now()
  show("live")
}

function show(link) {
  if (root.dataset.link === link) return
  root.dataset.link = link
  document.getElementById("stale").hidden = link === "live"
}

let closed = false
window.addEventListener("stage", () => {
  window.Bokeh.documents[0].on_event("connection_lost", () => {
    closed = true
    show("stale")
  })
})

async function check() {
  const silence = performance.now() - (heard ?? 0)
  if (heard !== null && silence > STALE_AFTER_MS) show("stale")
  // A server that is only busy keeps its connection, and the page keeps what was typed.
  if (asking || !(closed || silence > GIVE_UP_AFTER_MS)) return
  asking = true
  try {
    const answer = await fetch("assets/icons/meritdesk.svg", {cache: "no-store", signal: AbortSignal.timeout(3000)})
    if (answer.ok) return location.reload()
  } catch {
    // Still away: ask again.
  }
  setTimeout(() => (asking = false), 750)
}

setInterval(check, 250)
