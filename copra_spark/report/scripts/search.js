// The search box. A vertex matches by any part of its id or name, whatever the case and accents. A community
// matches by its number, its group or an attribute that it lists. So does any label that the page gives either.

const MATCHES = 10, MORE_MATCHES = 100;
// Letters that Unicode does not take apart.
const PLAIN = { ø: "o", đ: "d", ð: "d", ł: "l", ħ: "h", ı: "i", ŧ: "t", ß: "ss", æ: "ae", œ: "oe", þ: "th", ς: "σ", "’": "'" };
const folded = (text) => text.normalize("NFKD").toLowerCase().replace(/[^ -~]/g, (letter) => PLAIN[letter] ?? letter).replace(/[\u0300-\u036f]/g, "");
let foldedVertices, foldedCommunities;

// Whether a text holds these parts in this order. They are what is left of a clipped label.
const holds = (text, parts) => parts.reduce((from, part) => (from < 0 || (from = text.indexOf(part, from)) < 0 ? -1 : from + part.length), 0) >= 0;

// Exact matches come first, then those at the start of a text, and among equals the vertices with most edges.
function matches(typed) {
  foldedVertices ??= vertices.map(({ id, name }) => (id === name ? [folded(id)] : [folded(id), folded(name)]));
  foldedCommunities ??= levels.flat().map((community) => ({
    community,
    numbers: [numberOf(community), ...["", "#", "no. "].map((word) => word + community.number)].map(folded),
    values: [community.group ?? "", ...community.values.map(({ value }) => value)].map(folded),
    attributes: community.values.map(({ attribute, value }) => folded(`${attribute} ${value}`)),
    labels: [nameOf(community), ...[1, 2, 3].map((count) => `${nameOf(community, count)} no. ${community.number}`), nameOf(community, 2)].map(folded),
  }));
  const wanted = folded(typed), clipped = folded(clip(typed, data.idLength));
  const [exact, starting, within] = [[], [], []];
  foldedVertices.forEach((texts, at) => {
    if (texts.includes(clipped)) exact.push(vertices[at]);
    else if (texts.some((text) => text.startsWith(wanted))) starting.push(vertices[at]);
    else if (texts.some((text) => text.includes(wanted))) within.push(vertices[at]);
  });
  for (const found of [exact, starting, within]) found.sort((a, b) => b.degree - a.degree);
  const communities = (test) => foldedCommunities.filter(test).map(({ community }) => community);
  const called = communities(({ numbers, labels, attributes }) => [numbers, labels, attributes].some((texts) => texts.includes(wanted)));
  const found = new Set([exact, called, starting, communities(({ values }) => values.some((text) => text.includes(wanted))), within].flat());
  if (found.size) return [...found];
  const parts = wanted.split("..."), anyHolds = (texts) => texts.some((text) => holds(text, parts));
  const withKind = ({ kind }, at) => foldedVertices[at].flatMap((text) => (kind ? [`${text} (${folded(kind)})`, `${text} ${folded(kind)}`] : [text]));
  return [
    ...vertices.filter((vertex, at) => anyHolds(withKind(vertex, at))),
    ...communities(({ labels, attributes }) => anyHolds([...labels, ...attributes])),
  ];
}

function setUpSearch() {
  const input = byId("search"), options = byId("found");
  let active = 0, found = [];

  function setOpen(open) {
    byId("results").hidden = !open;
    input.setAttribute("aria-expanded", open);
  }

  function activate(at) {
    if (at === options.children.length) list(MORE_MATCHES);
    active = (at + options.children.length) % options.children.length;
    [...options.children].forEach((option, each) => option.setAttribute("aria-selected", each === active));
    input.setAttribute("aria-activedescendant", options.children[active]?.id ?? "");
    options.children[active]?.scrollIntoView({ block: "nearest" });
  }

  function option(thing, at) {
    const element = isVertex(thing)
      ? row(thing, null, vertexLabel(thing), data.vertices.name ? isolated(thing.id) : counted(thing.communities, "community", "communities"))
      : communityRow(thing, mapColour, numberOf(thing));
    element.addEventListener("click", () => setOpen(false));
    for (const [name, value] of Object.entries({ id: `match-${at}`, role: "option", tabindex: -1 })) element.setAttribute(name, value);
    return element;
  }

  function list(count) {
    const from = options.children.length, left = Math.max(found.length - from - count, 0);
    options.append(...found.slice(from, from + count).map((thing, at) => option(thing, from + at)));
    byId("more-found").hidden = !left;
    byId("more-found").textContent = `Show ${Math.min(left, MORE_MATCHES)} more`;
  }

  function search() {
    const typed = input.value.trim();
    found = typed ? matches(typed) : [];
    replace(options);
    list(MATCHES);
    const scope = `${data.everyVertex ? "all" : "this page's"} ${counted(vertices.length, "vertex", "vertices")}`;
    byId("found-count").textContent = `${found.length ? counted(found.length, "match", "matches") : "No match"} among ${scope}`;
    activate(0);
    setOpen(!!typed);
  }

  input.addEventListener("input", search);
  byId("more-found").addEventListener("click", () => activate(options.children.length));
  input.addEventListener("focus", search);
  input.addEventListener("blur", () => setOpen(false));
  // Pressing a match must not take the focus, or the list would close before the click.
  byId("results").addEventListener("mousedown", (event) => event.preventDefault());
  input.addEventListener("keydown", (event) => {
    if (event.key === "ArrowDown" || event.key === "ArrowUp") activate(active + (event.key === "ArrowDown" ? 1 : -1));
    else if (event.key === "Enter") options.children[active]?.click();
    else return;
    event.preventDefault();
  });
}
