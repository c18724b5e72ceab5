// <md-plot> places a Bokeh figure, and lays the now line and the hover box over it, which costs no redrawing.

import {figures, make} from "./tree.js"

const built = new Map()
// A canvas keeps the measures of whichever font it met first.
const lettering = document.fonts.load("12px Inter").catch(() => null)
let palette = {dark: {}, light: {}}

export function setPalette(dark) {
  palette = {dark, light: Object.fromEntries(Object.entries(dark).map(([one, twin]) => [twin, one]))}
}

const modelOf = (id) => window.Bokeh.documents[0].get_model_by_id(id)

function recolour(figure) {
  const twins = palette[document.documentElement.dataset.theme]
  for (const model of figure.references()) {
    for (const property of model) {
      if (!property.attr.endsWith("color") || property.is_unset) continue
      const held = property.get_value()
      const twin = twins[held?.value ?? held]
      if (twin) model.setv({[property.attr]: held.value ? {...held, value: twin} : twin}, {sync: false})
    }
  }
}

export function retheme() {
  for (const {figure} of built.values()) recolour(figure)
}

export function dropFigures(ids) {
  for (const id of ids) {
    built.get(id)?.ready.then((view) => {
      window.Bokeh.index.delete(view)
      view.remove()
    })
    built.get(id)?.host.remove()
    built.delete(id)
  }
}

function build(figure) {
  const host = make("div", {class: "canvas"})
  const entry = {figure, host}
  new ResizeObserver(([{contentRect}]) => contentRect.width && (entry.size = contentRect)).observe(host)
  recolour(figure)
  figure.properties.renderers.change.connect(() => recolour(figure))
  const {build_view: buildView} = window.Bokeh.require("core/build_views")
  entry.ready = lettering
    .then(() => buildView(figure, {parent: null}))
    .then((view) => {
      entry.view = view
      view.repainted.connect(() => host.parentElement?.overlay?.())
      view.build(host)
      window.Bokeh.index.add(view)
      return view
    })
  built.set(figure.id, entry)
  return entry
}

function valueAt({source, column, x}, at) {
  const {[x]: xs, [column]: values} = modelOf(source)?.data ?? {}
  if (!xs?.length || !values || at < xs[0] || at > xs[xs.length - 1]) return NaN
  const index = xs.findLastIndex((one) => one <= at)
  const [from, to] = [values[index], values[index + 1]]
  // Between two points the line is straight; a step has two points at one time.
  return Number.isFinite(to) && at > xs[index]
    ? from + ((to - from) * (at - xs[index])) / (xs[index + 1] - xs[index])
    : from
}

class Plot extends HTMLElement {
  show({figure, model}) {
    this.model = model
    if (!this.entry) this.start(figure)
    this.overlay()
  }

  connectedCallback() {
    if (!this.entry) return
    this.entry.host.removeAttribute("style")
    if (this.entry.host.parentElement !== this) this.prepend(this.entry.host)
  }

  // Parked at its size, a figure need not be laid out and drawn again when its screen comes back.
  disconnectedCallback() {
    const {host, view, figure} = this.entry ?? {}
    if (!view || host.parentElement !== this || !built.has(figure.id)) return
    Object.assign(host.style, {width: `${this.entry.size?.width}px`, height: `${this.entry.size?.height}px`})
    document.getElementById("parked").append(host)
  }

  start(id) {
    const figure = modelOf(id)
    if (!figure) return setTimeout(() => this.isConnected && !this.entry && this.start(id), 20)
    this.entry = built.get(id) ?? build(figure)
    this.ahead = make("div", {class: "ahead", hidden: ""})
    this.hair = make("div", {class: "hair", hidden: ""})
    this.box = make("div", {class: "readings", hidden: ""})
    this.replaceChildren(this.entry.host, this.ahead, this.hair, this.box)
    if (this.isConnected) this.connectedCallback()
    this.onpointermove = (event) => this.share(this.xOf(event))
    this.onpointerleave = () => this.share(null)
    this.onclick = (event) => {
      const x = this.xOf(event)
      if (x !== null) this.dispatchEvent(new CustomEvent("pick", {bubbles: true, detail: x}))
    }
  }

  get frame() {
    const frame = this.entry?.view?.frame
    return frame?.bbox.width > 0 ? frame : null
  }

  xOf(event) {
    const left = event.clientX - this.getBoundingClientRect().left
    return this.frame && left >= this.frame.bbox.left && left <= this.frame.bbox.right
      ? this.frame.x_scale.invert(left)
      : null
  }

  share(x) {
    for (const plot of document.querySelectorAll("md-plot")) {
      if (plot !== this && !(this.model.group && plot.model.group === this.model.group)) continue
      plot.hovered = x
      plot.overlay()
    }
  }

  overlay() {
    if (!this.frame) return
    this.dataset.drawn = ""
    const {bbox, x_scale: scale} = this.frame
    const place = (element, left) =>
      Object.assign(element.style, {left: `${left}px`, top: `${bbox.top}px`, height: `${bbox.height}px`})
    const now = this.model.now == null ? Infinity : scale.compute(this.model.now)
    this.ahead.hidden = !(now <= bbox.right)
    if (!this.ahead.hidden) {
      place(this.ahead, Math.max(now, bbox.left))
      this.ahead.style.width = `${bbox.right - Math.max(now, bbox.left) + 2}px`
      this.ahead.classList.toggle("now", now >= bbox.left)
    }
    this.hair.hidden = this.box.hidden = this.hovered == null || !this.model.readings.length
    if (this.box.hidden) return
    const left = scale.compute(this.hovered)
    place(this.hair, left)
    this.box.replaceChildren(make("b", {}, this.heading()), ...this.lines())
    const fitsRight = left + this.box.offsetWidth + 12 < bbox.right
    Object.assign(this.box.style, {
      left: `${fitsRight ? left + 10 : left - this.box.offsetWidth - 10}px`,
      top: `${bbox.top}px`,
    })
  }

  heading() {
    if (!this.model.zone) return figures(this.hovered, 1)
    return new Date(this.hovered).toLocaleTimeString("en-GB", {timeZone: this.model.zone, timeZoneName: "short"})
  }

  lines() {
    return this.model.readings.flatMap((reading) => {
      const value = valueAt(reading, this.hovered)
      if (reading.hide_zero && !value) return []
      const text = Number.isFinite(value) ? `${figures(value, reading.decimals)} ${reading.unit}` : "–"
      return make("div", {}, make("span", {}, reading.label), make("b", {}, text))
    })
  }
}

customElements.define("md-plot", Plot)
