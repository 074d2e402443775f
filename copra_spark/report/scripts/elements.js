// Making elements and spelling numbers. A string always becomes a text node, so no id is ever read as markup.

const byId = (id) => document.getElementById(id);

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value != null) element.setAttribute(name, value);
  }
  replace(element, children);
  return element;
}

function replace(element, ...children) {
  element.replaceChildren();
  for (const child of children.flat(Infinity)) if (child) element.append(child);
}

const html = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
const button = (attributes, ...children) => html("button", { type: "button", ...attributes }, children);
const swatch = (colour) => html("i", { class: "swatch", style: `background:${colour}` });
const isolated = (text) => html("bdi", {}, text);

const grouped = new Intl.NumberFormat("en").format;
const counted = (count, one, many = `${one}s`) => `${grouped(count)} ${count === 1 ? one : many}`;
const percent = (share) =>
  share > 0 && share < 0.005 ? "<1%" : share >= 0.995 && share < 1 ? ">99%" : `${Math.round(100 * share)}%`;

// Commas would make one number of several, or two people of "Hugo, Victor".
const listed = (names) => names.join(names.some((name) => /,|^\d+$/.test(name)) ? " · " : ", ");

// The middle is what goes, as in spelling.py.
function clip(text, length) {
  const letters = [...text];
  if (letters.length <= length) return text;
  return `${letters.slice(0, length >> 1).join("")}…${letters.slice(-((length - 1) >> 1)).join("")}`;
}

// Gives a function that clips each of these texts, and never two to the same: it then shows where they differ.
function clipperFor(texts, length) {
  const alike = new Map(), clips = new Map();
  for (const text of new Set(texts)) {
    const short = clip(text, length);
    if (!alike.has(short)) alike.set(short, []);
    alike.get(short).push([...text]);
  }
  for (const group of alike.values()) {
    if (group.length === 1) continue;
    const differ = group[0].findIndex((letter, at) => group.some((other) => other[at] !== letter));
    const head = length >> 2, from = Math.max(differ - (length >> 3), head), to = from + length - head - 2;
    const shown = group.map((letters) => `${letters.slice(0, head).join("")}…${letters.slice(from, to).join("")}${letters.length > to ? "…" : ""}`);
    const apart = new Set(shown).size === group.length;
    group.forEach((letters, at) => clips.set(letters.join(""), apart ? shown[at] : letters.join("")));
  }
  return (text) => clips.get(text) ?? clip(text, length);
}

// Puts the first items into `list`, and gives a button that adds more.
function paged(list, items, make, first) {
  const more = button({ class: "link more", onclick: () => add(100)?.focus() });
  function add(count) {
    const added = items.slice(list.children.length, list.children.length + count).map(make);
    list.append(...added);
    const left = items.length - list.children.length;
    more.hidden = !left;
    more.textContent = left > 100 ? `Show 100 more of ${grouped(left)}` : `Show ${left} more`;
    return added[0]?.querySelector("button") ?? added[0];
  }
  add(first);
  return more;
}
