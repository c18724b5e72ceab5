// Keeps the page's elements like the trees that the server sends. Text is only ever set as text.
// A tree is [tag, attributes, ...children]; a child is a tree, a string, or the number of another view.

const SVG = "http://www.w3.org/2000/svg"
const PROPERTIES = new Set(["value", "checked", "model", "figure"])
const views = new Map()
const formats = []
const openers = []

export function applyPatch({root, views: changed, gone}, holder) {
  const opener = document.activeElement
  for (const id of gone) views.delete(id)
  const due = Object.entries(changed).map(([id, [version, tree]]) => {
    if (!views.has(+id)) views.set(+id, {id: +id})
    return Object.assign(views.get(+id), {version, tree: JSON.parse(tree), due: true})
  })
  for (const view of due) elementOf(view)
  const top = views.get(root).element
  if (holder.firstChild !== top) holder.replaceChildren(top)
  for (const dialog of holder.querySelectorAll("dialog:not([open])")) {
    openers.push([dialog, opener])
    dialog.classList.contains("drawer") ? dialog.show() : dialog.showModal()
  }
  // The keyboard goes on from where it was before a dialog opened.
  while (openers.length && !openers.at(-1)[0].isConnected) {
    const [, before] = openers.pop()
    if (document.activeElement === document.body) before.focus({preventScroll: true})
  }
}

function elementOf(view) {
  if (view.due) {
    view.due = false
    const before = view.element
    view.element = morph(before && fits(before, view.tree) ? before : null, view.tree, view, false)
    view.element.isView = true
    if (before && before !== view.element) before.replaceWith(view.element)
  }
  return view.element
}

function fits(node, [tag, attributes]) {
  return node.localName === tag && node.written.key === attributes.key
}

function morph(element, [tag, attributes, ...children], view, inSvg) {
  inSvg ||= tag === "svg"
  element ??= inSvg ? document.createElementNS(SVG, tag) : document.createElement(tag)
  const before = element.written ?? {}
  element.written = attributes
  element.view = view
  for (const name in before) {
    if (!(name in attributes)) element.removeAttribute(name)
  }
  for (const [name, value] of Object.entries(attributes)) {
    const isProperty = PROPERTIES.has(name) && tag !== "option" && tag !== "progress"
    if (isProperty || name === "key" || name.startsWith("on") || before[name] === value) continue
    element.setAttribute(name, value === true ? "" : value)
  }
  if (tag.startsWith("md-")) element.show(attributes)
  else if (tag !== "textarea") morphChildren(element, children, view, inSvg)
  showValue(element)
  return element
}

function morphChildren(parent, children, view, inSvg) {
  const spare = [...parent.childNodes].filter((node) => !node.isView)
  const take = (suits) => {
    const index = spare.findIndex(suits)
    return index < 0 ? null : spare.splice(index, 1)[0]
  }
  const wanted = children.map((child) => {
    if (typeof child === "number") return elementOf(views.get(child))
    if (typeof child !== "string")
      return morph(
        take((node) => node.written && fits(node, child)),
        child,
        view,
        inSvg,
      )
    const text = take((node) => node.nodeType === Node.TEXT_NODE) ?? new Text()
    if (text.data !== child) text.data = child
    return text
  })
  // Removing first leaves the others unmoved, and a moved element would lose the focus.
  const kept = new Set(wanted)
  for (const node of [...parent.childNodes]) {
    if (!kept.has(node)) node.remove()
  }
  let next = parent.firstChild
  for (const node of wanted) {
    if (node === next) next = next.nextSibling
    else parent.insertBefore(node, next)
  }
}

// What the user typed stays until the server has heard of it.
export function showValue(element) {
  if (!("form" in element) || element.unheard || element.localName === "option") return
  const {value, checked} = element.written
  if (element.type === "checkbox") element.checked = Boolean(checked)
  else if (value !== undefined && element.value !== value) element.value = value
}

export function make(tag, attributes = {}, ...children) {
  const isSvg = tag.startsWith("svg:")
  const element = isSvg ? document.createElementNS(SVG, tag.slice(4)) : document.createElement(tag)
  for (const [name, value] of Object.entries(attributes)) {
    if (value != null && value !== false) element.setAttribute(name, value)
  }
  element.append(...children.filter((child) => child != null && child !== false))
  return element
}

export function figures(value, decimals = 0) {
  if (value == null || Number.isNaN(value)) return "–"
  const digits = {minimumFractionDigits: decimals, maximumFractionDigits: decimals, signDisplay: "negative"}
  return (formats[decimals] ??= new Intl.NumberFormat("en-GB", digits)).format(value).replace("-", "−")
}
