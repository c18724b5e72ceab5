// The browser's end of a page: it applies the server's patches and reports what the user does.

import {toast, watchTips} from "./messages.js"
import "./merit_order.js"
import "./network_map.js"
import {dropFigures, retheme, setPalette} from "./plot.js"
import {download, watchFiles} from "./transfers.js"
import {applyPatch, showValue} from "./tree.js"
import {heardFromServer} from "./watchdog.js"

const TYPING_PAUSE_MS = 120
const root = document.documentElement
const typing = new Map()
const running = new Map()
let model, constants
let sent = 0

function send(message) {
  model.send_msg(JSON.stringify(message))
}

function handles(element, name) {
  return element?.written?.[`on-${name}`] !== undefined
}

function closest(element, name) {
  while (element && !handles(element, name)) element = element.parentElement
  return element
}

export function report(element, name, ...values) {
  if (!handles(element, name)) return
  // An action must not wait in a queue, to be carried out when the figures behind it are long out of date.
  if (root.dataset.link === "stale" && name !== "input") {
    toast("Nothing was sent: the server does not answer.", "alarm")
    return null
  }
  const {id, version} = element.view
  running.set(++sent, element)
  root.dataset.busy = ""
  send({do: "event", number: sent, view: id, version, handler: element.written[`on-${name}`], name, values})
  return sent
}

function reportValue(element, name) {
  clearTimeout(typing.get(element))
  typing.delete(element)
  element.unheard = report(element, name, element.type === "checkbox" ? element.checked : element.value)
  showValue(element)
}

function finishTyping() {
  for (const element of [...typing.keys()]) reportValue(element, "input")
}

function press(element, clicks) {
  const once = !element.hasAttribute("data-repeats")
  if (once && (clicks > 1 || element.pressed)) return
  finishTyping()
  const number = report(element, "click")
  if (once && number) {
    element.pressed = number
    element.setAttribute("aria-busy", "true")
  }
}

function settle(finished) {
  for (const number of finished) {
    const element = running.get(number)
    running.delete(number)
    if (element?.pressed === number) {
      element.pressed = null
      element.removeAttribute("aria-busy")
    }
    if (element?.unheard === number) {
      element.unheard = null
      showValue(element)
    }
  }
}

const EFFECTS = {
  toast,
  download,
  constants(given) {
    constants = given
    setPalette(given.dark)
  },
  sound() {
    if (localStorage.getItem("sound") !== "on") return
    const audio = (EFFECTS.audio ??= new AudioContext())
    const tone = new OscillatorNode(audio, {frequency: 880})
    tone.connect(new GainNode(audio, {gain: 0.08})).connect(audio.destination)
    tone.start()
    tone.stop(audio.currentTime + 0.25)
  },
}

const LOCAL_ACTIONS = {
  theme() {
    root.dataset.theme = root.dataset.theme === "dark" ? "light" : "dark"
    localStorage.setItem("theme", root.dataset.theme)
    retheme()
  },
  sound() {
    root.dataset.sound = root.dataset.sound === "on" ? "off" : "on"
    localStorage.setItem("sound", root.dataset.sound)
    EFFECTS.sound()
  },
}

function showAddress(query, title) {
  if (document.title !== title) document.title = title
  if (location.search === `?${query}`) return
  const [before, after] = [location.search, query].map((text) => new URLSearchParams(text))
  const moved = ["desk", "screen", "step"].some((name) => before.has(name) && before.get(name) !== after.get(name))
  history[moved ? "pushState" : "replaceState"](null, "", `?${query}`)
}

function receive(text) {
  const patch = JSON.parse(text)
  try {
    heardFromServer()
    for (const [name, ...values] of patch.effects) EFFECTS[name](...values)
    applyPatch(patch, document.getElementById("desk"))
    dropFigures(patch.dropped)
  } finally {
    settle(patch.finished)
    // While the server has yet to hear of the Back button, its address is the old one.
    if (![...running.values()].includes(null)) showAddress(patch.query, patch.title)
    root.toggleAttribute("data-busy", running.size + typing.size > 0 || patch.working)
    send({do: "painted"})
  }
}

function onClick(event) {
  for (const menu of document.querySelectorAll("details.menu[open]")) {
    if (!menu.firstChild.contains(event.target)) menu.open = false
  }
  LOCAL_ACTIONS[event.target.closest("[data-local]")?.dataset.local]?.()
  const element = closest(event.target, "click")
  const inner = event.target.closest("input, label, select, .tick, [aria-disabled=true]")
  if (!element || (inner && element.contains(inner))) return
  if (element.localName === "a" && (event.ctrlKey || event.metaKey || event.shiftKey)) return
  event.preventDefault()
  press(element, event.detail)
}

function onKey(event) {
  const {target, key} = event
  if (key === "Escape") {
    const menu = document.querySelector("details.menu[open]")
    const dialog = [...document.querySelectorAll("dialog[open]")].at(-1)
    if (menu) menu.open = false
    else if (dialog) report(dialog, "close")
    if (menu || dialog) event.preventDefault()
  } else if (key === "Enter" && target.matches("form input:not([type=file])")) {
    event.preventDefault()
    const first = target.form.querySelector("[data-default]")
    if (handles(first, "click") && !event.repeat) press(first, 1)
  } else if ((key === "Enter" || key === " ") && target.matches("[tabindex]:not(button, a, input)")) {
    if (!handles(target, "click") && !target.matches("[role=button]")) return
    event.preventDefault()
    target.dispatchEvent(new MouseEvent("click", {bubbles: true}))
  } else if (key === "Enter" && event.repeat) {
    event.preventDefault()
  } else if (event.altKey && /^Digit\d$/.test(event.code)) {
    document.querySelectorAll(".masthead nav a")[event.code.at(-1) - 1]?.click()
  }
}

function onInput({target}) {
  if (!handles(target, "input")) return
  target.unheard = "typing"
  root.dataset.busy = ""
  // A slider reports while it moves; typing waits for a pause.
  if (target.type === "range" && typing.has(target)) return
  clearTimeout(typing.get(target))
  typing.set(
    target,
    setTimeout(() => reportValue(target, "input"), target.type === "range" ? 30 : TYPING_PAUSE_MS),
  )
}

function locate() {
  running.set(++sent, null)
  root.dataset.busy = ""
  send({do: "locate", number: sent, query: location.search})
}

function connect() {
  model = window.stageModel
  model.on("msg:custom", receive)
  root.dataset.sound = localStorage.getItem("sound") ?? "off"
  document.addEventListener("click", onClick)
  document.addEventListener("keydown", onKey)
  document.addEventListener("input", onInput)
  document.addEventListener("change", ({target}) => {
    if (!handles(target, "change")) return
    finishTyping()
    reportValue(target, "change")
  })
  document.addEventListener("submit", (event) => event.target.written && event.preventDefault())
  document.addEventListener("pick", ({target, detail}) => report(target, "pick", detail))
  window.addEventListener("popstate", () => locate())
  watchTips()
  watchFiles(
    () => constants,
    (element) => closest(element, "files"),
    report,
  )
  locate()
}

if (window.stageModel) connect()
else window.addEventListener("stage", connect, {once: true})
