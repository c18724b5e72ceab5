// The base of elements that draw their model as SVG, at whatever size their card gives them.

export class Drawing extends HTMLElement {
  connectedCallback() {
    this.watcher = new ResizeObserver(() => this.redraw())
    this.watcher.observe(this)
  }

  disconnectedCallback() {
    this.watcher.disconnect()
  }

  show({model}) {
    const written = JSON.stringify(model)
    if (written === this.shown) return
    Object.assign(this, {model, shown: written})
    this.redraw()
  }

  redraw() {
    if (!this.isConnected || !this.clientWidth || !this.clientHeight) return
    const focused = this.contains(document.activeElement) && document.activeElement.dataset.name
    this.replaceChildren(...this.draw(this.clientWidth, this.clientHeight))
    if (focused) [...this.querySelectorAll("[data-name]")].find((one) => one.dataset.name === focused)?.focus()
  }

  pick(detail) {
    this.dispatchEvent(new CustomEvent("pick", {bubbles: true, detail}))
  }
}

export function shortened(text, letters) {
  return text.length > letters ? `${text.slice(0, letters - 1)}…` : text
}
