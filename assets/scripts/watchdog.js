// The server sends a patch every second. Without one the page says STALE, and loads again once the server is back.

const CHECK_MS = 250
const STALE_AFTER_MS = 3500
const GIVE_UP_AFTER_MS = {stale: 12000, starting: 60000}
const root = document.documentElement
let checked = performance.now()
let silence = 0
let closed = false
let asking = false

export function heardFromServer() {
  silence = 0
  show("live")
}

function show(link) {
  if (root.dataset.link === link) return
  root.dataset.link = link
  document.getElementById("stale").hidden = link === "live"
}

window.addEventListener("stage", () => {
  window.Bokeh.documents[0].on_event("connection_lost", () => {
    closed = true
    show("stale")
  })
})

// A server that is only busy keeps its connection, and the page keeps what was typed.
const lost = () => closed || silence > GIVE_UP_AFTER_MS[root.dataset.link ?? "starting"]
const pause = () => new Promise((resolve) => setTimeout(resolve, 750))

async function check() {
  // Time in which this page itself stood still is not the server's silence.
  silence += Math.min(performance.now() - checked, 4 * CHECK_MS)
  checked = performance.now()
  if (root.dataset.link && silence > STALE_AFTER_MS) show("stale")
  if (asking || !lost()) return
  asking = true
  const question = fetch("assets/icons/meritdesk.svg", {cache: "no-store", signal: AbortSignal.timeout(3000)})
  const answer = await question.catch(() => null)
  await pause()
  if (answer?.ok && lost()) location.reload()
  else asking = false
}

setInterval(check, CHECK_MS)
