// Where each area goes: at its own place if it has one, else near its neighbours, and never on top of another.

// Areas without a place settle where distances on the map best match the number of borders between them.
function settle(points, links) {
  const free = points.filter((point) => !point.fixed)
  if (!free.length) return
  const fixed = points.filter((point) => point.fixed)
  const extent = (axis) => Math.max(...fixed.map((one) => one[axis])) - Math.min(...fixed.map((one) => one[axis]))
  const middle = (axis) => fixed.reduce((sum, one) => sum + one[axis] / fixed.length, 0)
  const unit = (fixed.length > 1 && Math.max(extent("x"), extent("y")) / Math.sqrt(fixed.length)) || 1
  const neighbours = new Map(points.map((point) => [point, []]))
  for (const [one, other] of links) {
    neighbours.get(one).push(other)
    neighbours.get(other).push(one)
  }
  const hops = new Map()
  free.forEach((point, index) => {
    const found = new Map([[point, 0]])
    for (const [reached, count] of found) {
      for (const next of neighbours.get(reached)) if (!found.has(next)) found.set(next, count + 1)
    }
    hops.set(point, found)
    const [angle, radius] = [Math.PI + (2 * Math.PI * index) / free.length, unit * Math.sqrt(free.length)]
    Object.assign(point, {x: middle("x") + radius * Math.cos(angle), y: middle("y") + radius * Math.sin(angle)})
  })
  const apart = Math.max(1, Math.sqrt(points.length) / 1.5)
  for (let round = 0; round < Math.min(300, 4e6 / points.length ** 2) && points.length > 1; round++) {
    for (const point of free) {
      let [x, y, total] = [0, 0, 0]
      for (const other of points) {
        if (other === point) continue
        const wanted = unit * (hops.get(point).get(other) ?? apart)
        const [reach, weight] = [wanted / (Math.hypot(point.x - other.x, point.y - other.y) || 1e-9), wanted ** -2]
        x += weight * (other.x + reach * (point.x - other.x))
        y += weight * (other.y + reach * (point.y - other.y))
        total += weight
      }
      Object.assign(point, {x: x / total, y: y / total})
    }
  }
}

// A network without any geography is turned so that its longest extent lies along the map's longer side.
function turn(points, upright) {
  const mean = (value) => points.reduce((sum, point) => sum + value(point) / points.length, 0)
  const [x, y] = [mean((point) => point.x), mean((point) => point.y)]
  const skew = mean((point) => 2 * (point.x - x) * (point.y - y))
  const stretch = mean((point) => (point.x - x) ** 2 - (point.y - y) ** 2)
  const angle = (upright ? Math.PI / 2 : 0) - Math.atan2(skew, stretch) / 2
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)]
  for (const point of points) Object.assign(point, {x: point.x * cos - point.y * sin, y: point.x * sin + point.y * cos})
}

// Part of the way towards even spacing, which opens up crowded regions and keeps what is east and north of what.
function fit(points, axis, size, margin, evenness, longest) {
  const values = points.map((point) => point[axis]).sort((one, other) => one - other)
  const [low, extent] = [values[0], values.at(-1) - values[0]]
  const length = Math.min(size - 2 * margin, longest)
  for (const point of points) {
    const rank = (values.indexOf(point[axis]) + values.lastIndexOf(point[axis])) / 2 / (values.length - 1)
    const share = extent > 0 ? (1 - evenness) * ((point[axis] - low) / extent) + evenness * rank : 0.5
    point[axis] = size / 2 + (share - 0.5) * length
  }
}

function separate(points, links, width, height, box) {
  const gap = Math.max(4, Math.min(52, 0.5 * (Math.sqrt((width * height) / points.length) - box.width)))
  const clamp = (value, size, half) => Math.max(half + 2, Math.min(size - half - 2, value))
  const rounds = Math.min(240, 6e6 / points.length ** 2)
  for (let round = 0; round < rounds; round++) {
    if (round < 0.7 * rounds && points.length <= 60) keepOffLinks(points, links, box)
    points.forEach((one, index) => {
      for (const other of points.slice(index + 1)) {
        const [dx, dy] = [other.x - one.x || 0.1, other.y - one.y || 0.1]
        const [overX, overY] = [box.width + gap - Math.abs(dx), box.height + gap - Math.abs(dy)]
        if (overX <= 0 || overY <= 0) continue
        const [axis, push] =
          overX / box.width < overY / box.height ? ["x", overX * Math.sign(dx)] : ["y", overY * Math.sign(dy)]
        one[axis] -= push / 2
        other[axis] += push / 2
      }
    })
    for (const point of points) {
      point.x = clamp(point.x, width, box.width / 2)
      point.y = clamp(point.y, height, box.height / 2)
    }
  }
}

// A border that passed behind a third area would seem to end there.
function keepOffLinks(points, links, box) {
  for (const [from, to] of links) {
    const length = Math.hypot(to.x - from.x, to.y - from.y) || 1
    const [ux, uy] = [(to.x - from.x) / length, (to.y - from.y) / length]
    const clear = (Math.abs(uy) * box.width + Math.abs(ux) * box.height) / 2 + 6
    for (const point of points) {
      const along = (point.x - from.x) * ux + (point.y - from.y) * uy
      const off = (point.y - from.y) * ux - (point.x - from.x) * uy || 0.1
      if (point === from || point === to || along <= 0 || along >= length || Math.abs(off) >= clear) continue
      const push = 0.2 * (clear - Math.abs(off)) * Math.sign(off)
      for (const [moved, share] of [
        [point, 1],
        [from, -0.4],
        [to, -0.4],
      ]) {
        moved.x -= uy * push * share
        moved.y += ux * push * share
      }
    }
  }
}

export function layOut(areas, borders, width, height, box) {
  const points = new Map(areas.map(({id, place}) => [id, {x: place?.[0], y: -place?.[1], fixed: place != null}]))
  const [all, links] = [[...points.values()], borders.map((border) => [points.get(border.from), points.get(border.to)])]
  settle(all, links)
  if (!all.some((point) => point.fixed)) turn(all, width < height)
  const extent = (axis) => Math.max(...all.map((one) => one[axis])) - Math.min(...all.map((one) => one[axis]))
  // A chain of areas must not be stretched across its width, nor two areas over a whole screen.
  const scale =
    Math.min(260 * Math.sqrt(all.length), 2.5 * Math.max(width, height)) / (Math.max(extent("x"), extent("y")) || 1)
  const [evenness, wide, high] = [all.length > 12 ? 0.7 : 0.5, extent("x") * scale, extent("y") * scale]
  fit(all, "x", width, box.width / 2 + 14, evenness, wide)
  fit(all, "y", height, box.height / 2 + 8, evenness, high)
  separate(all, links, width, height, box)
  return points
}
