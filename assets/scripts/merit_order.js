// <md-merit> draws bids as bars: as wide as their volume and as high as their price, downward ones left of zero.

import {Drawing, shortened} from "./drawing.js"
import {figures, make} from "./tree.js"

const MARGIN = {left: 52, right: 14, top: 10, bottom: 40}

function ticks(low, high, count) {
  const rough = (high - low) / count
  const step = [1, 2, 5, 10].map((one) => one * 10 ** Math.floor(Math.log10(rough))).find((one) => one >= rough)
  const first = Math.ceil(low / step)
  return Array.from({length: Math.floor(high / step) - first + 1}, (_, index) => (first + index) * step)
}

// A few extreme prices would flatten all the rest, so bars far beyond the bulk run off the chart.
function priceRange({mw, price, marginal}) {
  const order = [...price.keys()].sort((one, other) => price[one] - price[other])
  let total = 0
  const reached = order.map((index) => (total += Math.abs(mw[index])))
  const [least, low, high, most] = [0, 0.15, 0.85, 1].map(
    (share) => price[order[reached.findIndex((one) => one >= share * total)]],
  )
  const spread = Math.max(high - low, 40)
  const shown = [
    0,
    1.2 * (marginal ?? 0),
    least < low - 3 * spread ? low - spread : least,
    most > high + 3 * spread ? high + spread : most,
  ]
  const [bottom, top] = [Math.min(...shown), Math.max(...shown)]
  const margin = 0.06 * (top - bottom) || 1
  return [bottom < 0 ? bottom - margin : 0, top + margin]
}

class MeritOrder extends Drawing {
  draw(width, height) {
    const {mw, marginal} = this.model
    let edge = mw.reduce((sum, one) => sum + Math.min(one, 0), 0)
    this.edges = [edge, ...mw.map((one) => (edge += Math.abs(one)))]
    this.unavailable = new Set(this.model.unavailable)
    const [first, [low, high]] = [this.edges[0], priceRange(this.model)]
    const [left, right, top, bottom] = [MARGIN.left, width - MARGIN.right, MARGIN.top, height - MARGIN.bottom]
    const x = (this.x = (value) => left + ((value - first) / (edge - first)) * (right - left))
    const y = (this.y = (value) =>
      bottom - ((Math.max(low, Math.min(high, value)) - low) / (high - low)) * (bottom - top))
    const cutOff = this.model.price.some((price) => price < low || price > high)
    const hatch = {id: "hatch", width: 5, height: 5, patternUnits: "userSpaceOnUse", patternTransform: "rotate(45)"}
    this.cursor = make("svg:rect", {class: "cursor", y: top, height: Math.max(0, bottom - top), width: 0})
    this.box = make("div", {class: "readings", role: "status", hidden: ""})
    const label = "Merit order. The arrow keys go from bid to bid, and Enter asks why."
    const chart = make(
      "svg:svg",
      {width, height, tabindex: 0, role: "img", "aria-label": label, "data-name": "chart"},
      make("svg:pattern", hatch, make("svg:rect", {width: 1.6, height: 5})),
      ...ticks(low, high, Math.max(4, height / 55)).flatMap((tick) => [
        make("svg:line", {class: "rule", x1: left, x2: right, y1: y(tick), y2: y(tick)}),
        make("svg:text", {class: "end", x: left - 8, y: y(tick) + 4}, figures(tick, high - low < 5 ? 1 : 0)),
      ]),
      ...ticks(first, edge, Math.max(5, width / 75)).map((tick) =>
        make("svg:text", {x: x(tick), y: bottom + 17}, figures(tick, edge - first < 10 ? 1 : 0)),
      ),
      make(
        "svg:text",
        {x: (left + right) / 2, y: height - 6},
        `MW, downward to upward${cutOff ? ". Extreme prices are cut off" : ""}`,
      ),
      this.cursor,
      ...this.bars(),
      marginal != null && make("svg:line", {class: "marginal", x1: left, x2: right, y1: y(marginal), y2: y(marginal)}),
    )
    const under = (event) => this.indexAt(event.clientX - this.getBoundingClientRect().left)
    chart.onpointermove = (event) => this.point(under(event))
    chart.onpointerleave = chart.onblur = () => this.point(null)
    chart.onclick = (event) => under(event) !== null && this.pick(this.model.id[under(event)])
    chart.onkeydown = (event) => this.step(event)
    return [chart, ...(marginal == null ? [] : [this.priceButton(left, y(marginal))]), this.box]
  }

  // One path for each look, so that thousands of bids stay quick.
  bars() {
    const {mw, price, accepted} = this.model
    const paths = {}
    mw.forEach((volume, index) => {
      const [from, to] = [this.x(this.edges[index]), this.x(this.edges[index + 1])]
      const end = to - from > 4 ? to - 1 : to
      const [zero, level] = [
        this.y(0),
        Math.abs(this.y(price[index]) - this.y(0)) < 2 ? this.y(0) - 2 : this.y(price[index]),
      ]
      const add = (look, a, b) =>
        (paths[look] = `${paths[look] ?? ""}M${a.toFixed(2)} ${zero}V${level.toFixed(1)}H${b.toFixed(2)}V${zero}Z`)
      const [side, share] = [volume > 0 ? "upward" : "downward", ((end - from) * accepted[index]) / Math.abs(volume)]
      add(this.unavailable.has(index) ? "unavailable" : side, from, end)
      if (share) add(`${side} accepted`, ...(volume > 0 ? [from, from + share] : [end - share, end]))
    })
    return Object.keys(paths)
      .sort()
      .map((look) => make("svg:path", {class: look, d: paths[look]}))
  }

  priceButton(left, level) {
    const {marginal, setter} = this.model
    const text = `${figures(marginal, 2)}${setter ? `, set by ${shortened(setter, 30)}` : ""}`
    const place = `left: ${left + 2}px; top: ${level < 30 ? level + 3 : level - 20}px`
    const button = make(
      "button",
      {type: "button", class: "price", style: place, "data-tip": "Why this price?", "data-name": "price"},
      text,
    )
    button.onclick = () => this.pick(null)
    return button
  }

  indexAt(left) {
    const index = this.edges.findLastIndex((edge) => this.x(edge) <= left)
    return index >= 0 && index < this.model.mw.length ? index : null
  }

  step(event) {
    const move = {ArrowLeft: -1, ArrowRight: 1, Home: -Infinity, End: Infinity}[event.key]
    const from = this.pointed ?? this.model.mw.filter((one) => one < 0).length - (move > 0 ? 1 : 0)
    if (move) this.point(Math.max(0, Math.min(this.model.mw.length - 1, from + move)))
    else if (event.key === "Enter" && this.pointed != null) this.pick(this.model.id[this.pointed])
    else return
    event.preventDefault()
  }

  point(index) {
    this.pointed = index
    this.box.hidden = index === null
    if (index === null) return this.cursor.setAttribute("width", 0)
    const [id, mw, price, accepted] = ["id", "mw", "price", "accepted"].map((name) => this.model[name][index])
    const [from, to] = [this.x(this.edges[index]), this.x(this.edges[index + 1])]
    const volume = (value) => `${figures(Math.abs(value), Number.isInteger(value) ? 0 : 1)} MW`
    const state = accepted ? `${volume(accepted)} accepted` : this.unavailable.has(index) ? "Unavailable" : "Not taken"
    this.cursor.setAttribute("x", from)
    this.cursor.setAttribute("width", Math.max(1.5, to - from))
    this.box.replaceChildren(
      make("b", {}, shortened(id, 44)),
      make("div", {}, `${volume(mw)} ${mw > 0 ? "up" : "down"} at ${figures(price, 2)} €/MWh`),
      make("div", {}, `${state}. Click for why.`),
    )
    const beside = from > this.clientWidth / 2 ? from - this.box.offsetWidth - 6 : to + 6
    this.box.style.left = `${Math.max(0, Math.min(beside, this.clientWidth - this.box.offsetWidth))}px`
  }
}

customElements.define("md-merit", MeritOrder)
