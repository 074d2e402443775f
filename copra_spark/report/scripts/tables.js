// The tables of communities and of bridges. A column is sorted by its `value`, and shows that or its `cell`.

const collator = new Intl.Collator("en", { numeric: true });
const linkTo = (thing, ...label) => button({ class: "link chip", onclick: () => visit(thing) }, label);

// With `bySize`, the reader may leave out the small items.
function addTable(section, introduction, items, allColumns, bySize) {
  const columns = allColumns.filter(Boolean), body = html("tbody"), footer = html("div"), frame = html("div", { class: "table" });
  const classOf = ({ text, minor }) => `${text ? "text" : "number"}${minor ? " minor" : ""}`;
  const tableRow = (item) =>
    html("tr", {}, columns.map((column) => html("td", { class: classOf(column) }, column.cell?.(item) ?? grouped(column.value(item)))));
  const least = html("input", { type: "number", min: 1, value: 1, oninput: show }), left = html("span", { role: "status" });
  let sorted = items;

  function show() {
    const shown = bySize ? sorted.filter(({ size }) => size >= Number(least.value)) : sorted;
    left.textContent = shown.length < items.length ? `: ${grouped(shown.length)} of ${grouped(items.length)}` : "";
    replace(body);
    replace(footer, paged(body, shown, tableRow, 50));
    frame.scrollTop = 0;
  }

  // An item that has no value comes last.
  function sortBy({ text, value }, heading) {
    const before = heading.getAttribute("aria-sort"), rising = before ? before === "descending" : text;
    for (const other of headings) other.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", rising ? "ascending" : "descending");
    const compare = text ? collator.compare : (a, b) => a - b;
    const keyed = items.map((item) => ({ item, key: value(item) }));
    keyed.sort((a, b) => (a.key === null) - (b.key === null) || compare(a.key, b.key) * (rising ? 1 : -1));
    sorted = keyed.map(({ item }) => item);
    show();
  }

  const headings = columns.map((column, at) =>
    html("th", { class: classOf(column) }, column.value ? button({ onclick: () => sortBy(column, headings[at]) }, column.name) : column.name),
  );
  replace(frame, html("table", {}, html("thead", {}, html("tr", {}, headings)), body), footer);
  section.append(paragraph(introduction), bySize ? html("label", { class: "least" }, "With at least", least, "members", left) : "", frame);
  section.hidden = !items.length;
  show();
}

// A row of the changes leads to each of its communities that this page holds.
function linkChanges() {
  for (const cell of document.querySelectorAll("#changes [data-community]")) {
    const community = numbered(cell.dataset.community);
    if (community) replace(cell, linkTo(community, ...cell.childNodes));
  }
}

function addTables() {
  const edges = data.hasEdges, [communities] = levels, { count } = data.levels[0];
  const someMembers = ({ members, size }) => [isolated(listed(members.slice(0, 5).map(({ vertex }) => vertex.name))), size > 5 && " …"];
  addTable(byId("communities"), [
    communities.length < count && `These are the ${grouped(communities.length)} largest of ${grouped(count)}. `,
    "Shared members are in another community too. ",
    edges && "Density is the share of pairs of members that are joined. Conductance is the share of members' edges that lead out, so a low one marks a well separated community.",
    data.levels[0].confidence && ` ${CONFIDENCE} A community has its members' mean.`,
  ], communities, [
    { name: "Community", text: true, value: nameOf, cell: (each) => linkTo(each, swatch(mapColour(each)), isolated(nameOf(each))) },
    edges ? { name: "Number", minor: true, value: ({ number }) => number, cell: ({ number }) => String(number) } : { name: "Some members", text: true, minor: true, cell: someMembers },
    { name: "Size", value: ({ size }) => size },
    { name: "Shared", minor: edges, value: ({ shared }) => shared },
    edges && { name: "Edges inside", minor: true, value: ({ internal }) => internal },
    edges && { name: "Edges out", minor: true, value: ({ external }) => external },
    edges && { name: "Density", minor: true, value: ({ density }) => density, cell: ({ density }) => percent(density) },
    edges && { name: "Conductance", value: ({ conductance }) => conductance, cell: ({ conductance }) => conductance.toFixed(2) },
    data.levels[0].confidence && { name: "Confidence", value: ({ confidence }) => confidence, cell: (each) => confidenceOf(each)[1] ?? "" },
  ], true);

  const chips = ({ memberships, communities: count }) => [
    memberships.slice(0, 3).map(({ community, percent }) => linkTo(community, isolated(nameOf(community, 2)), html("small", {}, ` ${percent}%`))),
    count > Math.min(3, memberships.length) && html("small", {}, `${count - Math.min(3, memberships.length)} more`),
  ];
  addTable(byId("bridges"), [
    edges ? `A bridge is a vertex that ties communities together. ${BRIDGING} ` : "A bridge is a vertex that is in several communities. ",
    bridges.length === data.bridges && `These are the ${data.bridges} with the most.`,
  ], bridges, [
    { name: "Vertex", text: true, value: ({ name }) => name, cell: (vertex) => linkTo(vertex, vertexLabel(vertex)) },
    edges && { name: "Bridging edges", value: ({ bridging }) => bridging },
    edges && { name: "All edges", minor: true, value: ({ degree }) => degree },
    { name: "Communities", value: (vertex) => vertex.communities },
    { name: "Its communities, with its coefficients", text: true, minor: true, cell: chips },
  ]);
}
