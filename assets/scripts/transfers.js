// Files that the user drops or chooses go to the server over HTTP, with progress.

import {toast} from "./messages.js"
import {make} from "./tree.js"

let tickets = 0

export function download(url) {
  make("a", {href: url, download: ""}).click()
}

function put(request, url, file, onProgress) {
  return new Promise((resolve, reject) => {
    request.open("PUT", `${url}?name=${encodeURIComponent(file.name)}`)
    request.upload.onprogress = (event) => onProgress(event.loaded)
    request.onload = () =>
      request.status < 300 ? resolve() : reject(new Error(`${file.name} was refused by the server.`))
    request.onerror = () => reject(new Error(`${file.name} could not be sent. Is it a folder?`))
    request.onabort = () => reject(new Error("Nothing was loaded."))
    request.send(file)
  })
}

async function upload(files, {tray, file_bytes: limit}, deliver) {
  const large = files.find((file) => file.size > limit)
  if (large) return toast(`${large.name} is larger than the limit of ${limit / 1e6} MB. Split it by period.`, "alarm")
  const request = new XMLHttpRequest()
  const bar = make("progress", {max: files.reduce((sum, file) => sum + file.size, 1), "aria-label": "Sent so far"})
  const cancel = make("button", {class: "button small", type: "button"}, "Cancel")
  cancel.onclick = () => request.abort()
  const message = toast(`Sending ${files.length > 1 ? `${files.length} files` : files[0].name}`, "working", bar, cancel)
  const names = []
  let done = 0
  try {
    for (const file of files) {
      names.push(`f${++tickets}`)
      await put(request, `${tray}/${names.at(-1)}`, file, (bytes) => (bar.value = done + bytes))
      done += file.size
    }
    deliver(names)
  } catch (error) {
    toast(error.message, "alarm")
  } finally {
    message.remove()
  }
}

export function watchFiles(constants, receiverOf, report) {
  const root = document.documentElement
  const take = (target, files) => {
    const receiver = receiverOf(target) ?? document.querySelector(".frame")
    if (files.length) upload([...files], constants(), (names) => report(receiver, "files", names))
  }
  document.addEventListener("change", ({target}) => {
    if (target.type !== "file") return
    take(target, target.files)
    target.value = ""
  })
  document.addEventListener("dragover", (event) => {
    if (!event.dataTransfer.types.includes("Files")) return
    event.preventDefault()
    root.dataset.dragging = ""
  })
  document.addEventListener("dragleave", (event) => event.relatedTarget || delete root.dataset.dragging)
  document.addEventListener("drop", (event) => {
    delete root.dataset.dragging
    if (!event.dataTransfer.files.length) return
    event.preventDefault()
    take(event.target, event.dataTransfer.files)
  })
}
