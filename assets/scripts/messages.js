// Tooltips and passing messages. Both are popovers, so that they stand above an open dialog.

import {make} from "./tree.js"

const TIP_DELAY_MS = 250
const TOAST_MS = {info: 5000, warning: 10000, alarm: 15000}

export function toast(text, tone = "info", ...more) {
  const toasts = document.getElementById("toasts")
  const message = make("div", {class: `toast ${tone}`}, text, ...more)
  toasts.append(message)
  while (toasts.children.length > 3) toasts.firstChild.remove()
  toasts.hidePopover()
  toasts.showPopover()
  if (tone in TOAST_MS) setTimeout(() => message.remove(), TOAST_MS[tone])
  return message
}

export function watchTips() {
  const tip = document.getElementById("tip")
  let timer, described

  function hide() {
    clearTimeout(timer)
    tip.hidePopover()
    described?.removeAttribute("aria-describedby")
  }

  function show(element, text) {
    if (!element.isConnected) return
    described = element
    element.setAttribute("aria-describedby", "tip")
    tip.textContent = text
    tip.showPopover()
    const [box, size] = [element.getBoundingClientRect(), tip.getBoundingClientRect()]
    const below = box.bottom + size.height + 12 < innerHeight
    tip.style.left = `${Math.max(8, Math.min(box.left + (box.width - size.width) / 2, innerWidth - size.width - 8))}px`
    tip.style.top = `${below ? box.bottom + 6 : Math.max(8, box.top - size.height - 6)}px`
  }

  function consider({target, type}) {
    hide()
    if (type === "focusin" && !target.matches(":focus-visible")) return
    const cutOff = target.matches("td, .cut") && target.scrollWidth > target.clientWidth
    const element = cutOff ? target : target.closest("[data-tip]")
    if (element) timer = setTimeout(() => show(element, element.dataset.tip ?? element.textContent), TIP_DELAY_MS)
  }

  for (const name of ["pointerover", "focusin"]) document.addEventListener(name, consider)
  for (const name of ["pointerdown", "focusout", "keydown", "scroll"]) document.addEventListener(name, hide, true)
}
