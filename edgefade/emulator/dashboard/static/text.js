// Elements and figures as text. Names reach the page only through textContent.

export const byId = (id) => document.getElementById(id);

export function add(parent, tag, text = "", className = "") {
  const child = parent.appendChild(document.createElement(tag));
  child.textContent = text;
  if (className) child.className = className;
  return child;
}

export function addShape(parent, tag, attributes = {}) {
  const child = parent.appendChild(document.createElementNS("http://www.w3.org/2000/svg", tag));
  for (const [name, value] of Object.entries(attributes)) child.setAttribute(name, value);
  return child;
}

// Rewriting the same text would drop a selection, and make a screen reader repeat it.
export function write(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

const orDash = (format) => (value) => (value == null ? "–" : format(value));
const rounded = (value) => Number(value.toPrecision(3));

export const count = orDash((value) => value.toLocaleString("en"));
export const percent = orDash((share) => `${rounded(share * 100)}%`);
export const seconds = orDash((timeS) => `${rounded(timeS)} s`);
export const millis = orDash((ms) => (ms < 1000 ? `${rounded(ms)} ms` : seconds(ms / 1000)));
export const bytes = orDash((size) => {
  const power = Math.min(4, Math.floor(Math.log10(Math.max(size, 1)) / 3));
  return `${rounded(size / 1000 ** power)} ${["B", "kB", "MB", "GB", "TB"][power]}`;
});
export const rate = orDash((size) => `${bytes(size)}/s`);
export const clock = orDash((timeS) => {
  const two = (value) => String(Math.floor(value % 60)).padStart(2, "0");
  const minutes = timeS < 3600 ? Math.floor(timeS / 60) : `${Math.floor(timeS / 3600)}:${two(timeS / 60)}`;
  return `${minutes}:${two(timeS)}`;
});
