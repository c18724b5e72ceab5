// <md-map> draws areas as boxes, darker where dearer, and borders as lines, heavy where full.

import {Drawing, shortened} from "./drawing.js"
import {layOut} from "./map_layout.js"
import {figures, make} from "./tree.js"

const LONGEST_NAME = 12
const layouts = new Map()

function boxFor(areas, width, height) {
  const letters = Math.max(
    6,
    ...areas.map((area) => Math.max(Math.min(LONGEST_NAME, area.id.length), figures(area.price, 2).length)),
  )
  const font = Math.max(areas.length > 20 ? 9 : 10.5, Math.min(13, Math.sqrt((width * height) / areas.length) / 8))
  const roomy = font === 13
  return {font, width: font * (0.64 * letters + (roomy ? 1.3 : 0.4)), height: font * (roomy ? 3.2 : 2.55)}
}

function overlap(one, other) {
  return (
    Math.abs(one.x - other.x) < (one.width + other.width) / 2 &&
    Math.abs(one.y - other.y) < (one.height + other.height) / 2
  )
}

class NetworkMap extends Drawing {
  draw(width, height) {
    const {areas, borders} = this.model
    const box = boxFor(areas, width, height)
    const ends = borders.map(({from, to}) => [from, to].sort())
    const key = JSON.stringify([width, height, box, areas.map((area) => [area.id, area.place]), ends])
    if (layouts.size > 8) layouts.clear()
    if (!layouts.has(key))
      layouts.set(
        key,
        layOut(
          areas,
          ends.map(([from, to]) => ({from, to})),
          width,
          height,
          box,
        ),
      )
    const points = layouts.get(key)
    const taken = [...points.values()].map((point) => ({...point, ...box}))
    const largest = Math.max(1, ...borders.map((border) => border.mw))
    const prices = [...new Set(areas.map((area) => area.price).filter((price) => price != null))].sort((a, b) => a - b)
    const pairs = ends.map(String)
    const lines = borders
      .map((border, index) => ({...border, lane: pairs.slice(0, index).filter((pair) => pair === pairs[index]).length}))
      .sort((one, other) => other.full - one.full || other.mw - one.mw)
      .map((border) => this.border(border, points, largest, box, taken))
    const boxes = areas.map((area) => this.area(area, points.get(area.id), box, prices))
    return [make("svg:svg", {width, height, "font-size": box.font}, ...lines.reverse(), ...boxes)]
  }

  control(kind, {id, tip}, classes, ...parts) {
    const hinted = kind === "area" && this.model.hint ? `${tip}\n${this.model.hint}` : tip
    const attributes = {
      role: "button",
      tabindex: 0,
      "aria-label": tip,
      "data-tip": hinted,
      "data-name": `${kind} ${id}`,
    }
    const group = make("svg:g", {class: [kind, ...classes].filter(Boolean).join(" "), ...attributes}, ...parts)
    group.onclick = () => this.pick([kind, id])
    return group
  }

  area(area, {x, y}, {width, height, font}, prices) {
    const dearness = area.price == null || prices.length < 2 ? 0 : prices.indexOf(area.price) / (prices.length - 1)
    const fill = `fill: color-mix(in srgb, var(--dear) ${Math.round(100 * dearness)}%, var(--sunk))`
    return this.control(
      "area",
      area,
      [area.id === this.model.area && "chosen", area.alarm && "alarm", area.cut && "cut-off"],
      make("svg:rect", {x: x - width / 2, y: y - height / 2, width, height, rx: 5, style: area.alarm ? null : fill}),
      make("svg:text", {x, y: y - 0.22 * font, class: "name"}, shortened(area.id, LONGEST_NAME)),
      make("svg:text", {x, y: y + 0.95 * font}, figures(area.price, 2)),
      area.alarm && make("svg:text", {x: x + width / 2 - 1, y: y - height / 2 + 5, class: "mark"}, "◆"),
    )
  }

  border(border, points, largest, box, taken) {
    const [from, to] = [points.get(border.from), points.get(border.to)]
    const length = Math.hypot(to.x - from.x, to.y - from.y) || 1
    const [ux, uy] = [(to.x - from.x) / length, (to.y - from.y) / length]
    const shift = 12 * Math.ceil(border.lane / 2) * (-1) ** border.lane * (border.from < border.to ? 1 : -1)
    const line = {x1: from.x - uy * shift, y1: from.y + ux * shift, x2: to.x - uy * shift, y2: to.y + ux * shift}
    const [x, y] = [(line.x1 + line.x2) / 2, (line.y1 + line.y2) / 2]
    const weight = border.mw ? 1.4 + (box.font / 4.5) * (border.mw / largest) : 1.2
    const tip = box.font / 4 + weight
    const arrow = {
      d: `M${tip} 0L${-tip} ${0.85 * tip}V${-0.85 * tip}Z`,
      transform: `matrix(${ux} ${uy} ${-uy} ${ux} ${x} ${y})`,
    }
    return this.control(
      "border",
      border,
      [border.full && "full", border.closed && "closed", border.id === this.model.border && "chosen"],
      make("svg:path", {class: "reach", d: `M${-length / 2} -7h${length}v14h${-length}Z`, transform: arrow.transform}),
      make("svg:line", {...line, "stroke-width": weight}),
      border.mw > 0 && make("svg:path", arrow),
      border.mw > 0 &&
        (box.font === 13 ||
          this.model.areas.length <= 20 ||
          border.full ||
          [border.from, border.to].includes(this.model.area)) &&
        this.label(border, {x, y, ux, uy, tip}, box.font, taken),
    )
  }

  // A figure that has no free place is left to the tooltip.
  label(border, {x, y, ux, uy, tip}, font, taken) {
    const volume = figures(border.mw, border.mw < 1 ? 1 : 0)
    for (const text of border.full ? [`${volume} full`, volume] : [volume]) {
      const size = {width: 0.54 * font * text.length, height: font}
      const away = tip + 2 + (Math.abs(uy) * size.width + Math.abs(ux) * size.height) / 2
      const isFree = (one) =>
        Math.abs(2 * one.x - this.clientWidth) < this.clientWidth - size.width &&
        !taken.some((other) => overlap(one, other))
      const place = [1, -1]
        .map((side) => ({x: x + uy * away * side * Math.sign(ux || 1), y: y - Math.abs(ux) * away * side, ...size}))
        .find(isFree)
      if (!place) continue
      taken.push(place)
      return make("svg:text", {x: place.x, y: place.y + 0.35 * font}, text)
    }
    return null
  }
}

customElements.define("md-map", NetworkMap)
