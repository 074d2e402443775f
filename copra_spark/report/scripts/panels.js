// The panel next to the drawing: on the whole result, on a community or on a vertex.

const BRIDGING = "Its bridging edges are those that leave the community with most of its neighbours.";
const CONFIDENCE = "Confidence says how well the runs of other seeds agree on a vertex's strongest community.";
const confidenceOf = ({ confidence }) => confidence != null && ["Confidence", percent(confidence)];
const paragraph = (...text) => html("p", {}, text);
const row = (thing, colour, label, detail) =>
  button({ class: "row", onclick: () => visit(thing) }, colour && swatch(colour), html("span", {}, label), html("small", {}, detail));
const meter = (share, colour) => html("i", { class: "meter", style: `width:${Math.max(100 * share, 1)}%;background:${colour}` });
const vertexLabel = (vertex) => [isolated(vertex.name), data.kinds && html("i", { class: "muted" }, ` ${vertex.kind}`)];
const communityRow = (community, colourOf, detail) => row(community, colourOf(community), isolated(nameOf(community)), detail);

function list(name, explanation, items, make, first = 8) {
  if (!items.length) return null;
  const rows = html("div");
  return html("div", { "data-list": name }, html("h3", {}, name), explanation && paragraph(explanation), rows, paged(rows, items, make, first));
}

function figures(...facts) {
  return html("dl", { class: "figures" }, facts.filter(Boolean).map(([name, value]) => html("div", {}, html("dt", {}, name), html("dd", {}, value))));
}

function bySize(communities, colourOf) {
  return (community) => {
    const label = [isolated(nameOf(community)), meter(community.size / communities[0].size, colourOf(community))];
    return row(community, null, label, grouped(community.size));
  };
}

function overviewPanel(level) {
  const communities = levels[level - 1], rows = html("div");
  const called = communities.some(leadingValue) ? "its leading attribute or its hubs" : "its hubs";
  const median = (of) => communities.map(of).sort((a, b) => a - b)[communities.length >> 1];
  const typical = communities.length > 24 && !isPartial(level);
  return [
    html("h2", {}, levels.length > 1 ? `Communities of level ${level}` : "Communities by size"),
    paragraph(data.hasEdges && `Each is called by ${called}: the members with the most neighbours in it. `, "Choose one to look inside."),
    typical && paragraph(
      `The median community has ${counted(median(({ size }) => size), "member")} and is linked to ${counted(median(({ linked }) => linked), "other")}.`,
    ),
    html("div", { "data-list": "Communities" }, rows, paged(rows, communities, bySize(communities, mapColour), 8)),
    list("Bridges", "The vertices that tie communities together most.", bridges.slice(0, 5), (vertex) =>
      row(vertex, null, vertexLabel(vertex), data.hasEdges ? counted(vertex.bridging, "bridging edge") : `${vertex.communities} communities`)),
  ];
}

const CHANGES = {
  born: "It was born since the previous result.",
  split: "Since the previous result, it split from ",
  parted: "Since the previous result, it lost a part to ",
  merged: "Since the previous result, it took in ",
};

function changeOf([change, number]) {
  const other = change === "merged" ? undefined : numbered(number), label = `community ${number}`;
  const named = change !== "born" && [other ? button({ class: "link", onclick: () => visit(other) }, label) : label, "."];
  return html("p", { class: "change" }, CHANGES[change], named);
}

function communityPanel(community) {
  const { size, members, level, linked } = community, colourOf = coloursAround(community), edges = data.hasEdges;
  const memberRow = (detail) => (member) => row(member.vertex, null, vertexLabel(member.vertex), detail(member));
  const leaving = ({ vertex, neighbours }) =>
    [vertex.degree > neighbours && `${counted(vertex.degree - neighbours, "edge")} out`, vertex.communities > 1 && `${vertex.communities} communities`]
      .filter(Boolean).join(", ");
  const neighbours = neighboursOf(community);
  const hubs = edges ? members.slice(0, 5) : [];
  return [
    paragraph(swatch(colourOf(community)), numberOf(community)),
    html("h2", {}, isolated(nameOf(community))),
    community.changes.map(changeOf),
    figures(
      ...(community.sizes.length ? community.sizes.map((count, at) => [isolated(data.kinds[at]), grouped(count)]) : [["Members", grouped(size)]]),
      ["Shared", grouped(community.shared)],
      edges && ["Density", percent(community.density)],
      edges && ["Edges inside", grouped(community.internal)],
      edges && ["Edges out", grouped(community.external)],
      edges && ["Conductance", community.conductance.toFixed(2)],
      confidenceOf(community),
    ),
    paragraph(
      "Shared members are in another community too.",
      edges && " Density is the share of the possible edges among its members that are there. Conductance is the share of members' edges that lead out.",
      confidenceOf(community) && ` ${CONFIDENCE} This is its members' mean.`,
    ),
    list("Attributes", "The values that are more common here than in the whole graph.", community.values, ({ attribute, value, share, lift }) =>
      html("div", { class: "row" }, html("span", {}, html("b", {}, percent(share)), " ", isolated(value), meter(share, colourOf(community)),
        html("small", {}, isolated(attribute), `, ${lift < 10 ? lift.toFixed(1) : grouped(Math.round(lift))} times its share overall`))), 3),
    list("Hubs", null, hubs, memberRow((member) => `${counted(member.neighbours, "neighbour")} here`)),
    level === 1 && list("Bridges", null, bridgesOf(community), memberRow(leaving)),
    list("Part of", null, community.parents, (parent) => communityRow(parent, mapColour, counted(parent.size, "member"))),
    list("Communities inside", null, community.children, bySize(community.children, mapColour)),
    list("Neighbours", linked > neighbours.length && `It is linked to ${counted(linked, "community", "communities")}. These are the strongest links${isPartial(level) ? " that this page holds" : ""}.`, neighbours,
      (link) => communityRow(link.other, colourOf, describeLink(link))),
    level === 1 && list("Members",
      (members.length < size ? `This page holds ${grouped(members.length)} of the ${grouped(size)}. ` : "") + "The percentage is the member's coefficient: how much it belongs here.",
      members, memberRow((member) => `${member.percent}%`), 10),
  ];
}

function vertexPanel(vertex) {
  const { memberships, communities, id, name } = vertex, colourOf = coloursAround(memberships[0]?.community);
  const missing = communities - memberships.length;
  return [
    paragraph("Vertex", data.kinds && [" of ", isolated(vertex.kind)], name !== id && [" with the id ", isolated(id)]),
    html("h2", {}, isolated(name)),
    figures(["Communities", grouped(communities)], data.hasEdges && ["Edges", grouped(vertex.degree)], data.hasEdges && ["Bridging edges", grouped(vertex.bridging)], confidenceOf(vertex)),
    data.hasEdges && paragraph(BRIDGING),
    confidenceOf(vertex) && paragraph(CONFIDENCE),
    list("Its communities", "The percentage is its coefficient: how much it belongs to each.", memberships, ({ community, percent, neighbours }) =>
      row(community, colourOf(community), [
        isolated(nameOf(community)),
        html("small", {}, counted(community.size, "member"), data.hasEdges && `, with ${grouped(neighbours)} of its neighbours`),
      ], `${percent}%`)),
    missing > 0 && paragraph(`This page lacks ${counted(missing, "smaller community", "smaller communities")} that it is in.`),
    data.edges && list("Where its edges lead", "An edge to a vertex in several communities counts for each.", explanation(vertex), ({ community, percent, weight, members }) =>
      row(community, colourOf(community), [
        isolated(nameOf(community)),
        html("small", {}, `${percent}% here`, members.length > 0 && [", through ", isolated(listed(members.slice(0, 5).map((member) => member.vertex.name)))]),
      ], counted(members.length, "edge") + (isWeighted ? `, weight ${Number(weight.toPrecision(4))}` : ""))),
    data.hasEdges && !data.edges && paragraph("This page does not hold its edges. The command copra-spark explain shows where they lead."),
    list("Attributes", null, vertex.values, ([attribute, value]) => html("div", { class: "row" }, html("span", {}, isolated(value)), html("small", {}, isolated(attribute)))),
  ];
}
