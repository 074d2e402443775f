// What can be drawn: the whole graph, a map of communities, and the core of one community.

function vertexNode(vertex, neighbours, colourOf) {
  const { name, memberships, communities, degree } = vertex;
  const slices = memberships.slice(0, 8).map(({ community, percent }) => ({ share: percent, colour: colourOf(community) }));
  if (communities > slices.length) {
    slices.push({ share: Math.max(100 - slices.reduce((sum, { share }) => sum + share, 0), 1), colour: GREY });
  }
  const tip = [
    data.kinds ? `${name} (${vertex.kind})` : name,
    counted(degree, "edge"),
    ...memberships.slice(0, 4).map(({ community, percent }) => `${percent}% in “${nameOf(community, 2)}”`),
    ...(communities > 4 ? [`in ${grouped(communities)} communities in all`] : []),
  ];
  return { thing: vertex, label: name, tip: tip.join("\n"), area: 2 + neighbours, slices };
}

function vertexScene(name, nodes, edges, caption) {
  const home = (at) => nodes[at].thing.memberships[0]?.community;
  const links = edges.map(([a, b]) => ({ a, b, length: home(a) === home(b) ? 1 : 1.7, width: 1 }));
  const pies = nodes.some(({ slices }) => slices.length > 1) ? " A pie shows how much a vertex belongs to each of its communities." : "";
  const shapes = data.kinds ? ` Circles are ${data.kinds[0]}, and squares are ${data.kinds.slice(1).join(", ")}.` : "";
  return { name, nodes, links, filled: 0.045, largestRadius: 19, caption: caption + pies + shapes };
}

function graphScene() {
  const nodes = vertices.map((vertex) => vertexNode(vertex, vertex.degree, mapColour));
  const again = levels[0].filter(({ size }) => size > 1).length > data.palette.length ? ", and smaller ones use the colours again" : "";
  return vertexScene("Graph", nodes, data.edges, `A colour is a community${again}. A larger vertex has more edges.`);
}

function coreScene(community) {
  const core = community.members.slice(0, community.masks.length), colourOf = coloursAround(community);
  const nodes = core.map(({ vertex, neighbours }) => vertexNode(vertex, neighbours, colourOf));
  // A vertex's own slices are those of level 1.
  if (community.level > 1) for (const node of nodes) node.slices = [{ share: 1, colour: colourOf(community) }];
  const whole = core.length === community.size;
  const caption = whole
    ? "All the members, and the edges among them. A larger vertex has more neighbours here."
    : `The core: the ${core.length} of its ${grouped(community.size)} members with the most neighbours in it, and the edges among them.`;
  const scene = vertexScene(whole ? "Members" : "Core", nodes, coreEdges(community), caption);
  for (const link of scene.links) link.length = 1;
  return scene;
}

// For a vertex that is outside its community's core.
function aroundScene(vertex, community) {
  const colourOf = coloursAround(community);
  if (!data.edges) {
    const core = coreScene(community), caption = `${core.caption} The chosen vertex is added, without its edges, which this page does not hold.`;
    return { ...core, name: "Vertex", nodes: [...core.nodes, vertexNode(vertex, 0, colourOf)], caption };
  }
  const near = [vertex, ...vertex.ties.map(({ other }) => other).sort((a, b) => b.degree - a.degree).slice(0, 50)];
  const positions = new Map(near.map((each, at) => [each, at]));
  const edges = near.flatMap(({ ties }, at) => ties.filter(({ other }) => positions.get(other) > at).map(({ other }) => [at, positions.get(other)]));
  const which = near.length > vertex.degree ? "its neighbours" : `the ${near.length - 1} of its neighbours with the most edges`;
  return vertexScene("Vertex", near.map((each) => vertexNode(each, each.degree, colourOf)), edges, `The chosen vertex and ${which}.`);
}

function mapScene(name, communities, colourOf, caption) {
  const positions = new Map(communities.map((community, at) => [community, at])), few = communities.length <= 24;
  const pairs = new Map();
  communities.forEach((community, at) => {
    const shown = community.links.filter(({ other }) => positions.has(other)).slice(0, few ? undefined : 2);
    for (const { other, strength } of shown) {
      const [a, b] = [at, positions.get(other)].sort((x, y) => x - y);
      const siblings = community.parents.some((parent) => other.parents.includes(parent));
      pairs.set(`${a} ${b}`, { a, b, strength, apart: community.parents.length > 0 && !siblings });
    }
  });
  const strongest = Math.max(4, ...[...pairs.values()].map(({ strength }) => strength));
  const links = [...pairs.values()].map(({ a, b, strength, apart }) => {
    const part = Math.sqrt(strength / strongest);
    return { a, b, length: (2 - 1.2 * part) * (apart ? 2.5 : 1), width: 0.6 + (few ? 7 : communities.length > 150 ? 2 : 4) * part ** 1.5 };
  });
  // Communities may have the same leading value, or the same first hub.
  const firsts = communities.map((community) => nameOf(community, 1));
  function labelOf(community, at) {
    if (!few && firsts.indexOf(firsts[at]) === at) return firsts[at];
    return !few && data.hasEdges && leadingValue(community) ? community.members[0].vertex.name : nameOf(community, 2);
  }
  const labels = communities.map(labelOf);
  const nodes = communities.map((community, at) => ({
    thing: community,
    label: labels.indexOf(labels[at]) === at ? labels[at] : `${labels[at]} no. ${community.number}`,
    tip: `${nameOf(community)}\n${numberOf(community)}: ${counted(community.size, "member")}`,
    area: community.size,
    slices: [{ share: 1, colour: colourOf(community) }],
  }));
  const ties = data.hasEdges ? "members and edges" : "members";
  const lines = links.length
    ? `A thicker line means more ${ties} in common${few ? "" : ", and only each disc's two strongest are drawn"}.`
    : `They have no ${ties} in common.`;
  return { name, nodes, links, filled: few ? 0.1 : 0.15, largestRadius: 52, caption: `${caption} A larger disc has more members. ${lines}` };
}

function levelScene(level) {
  const all = levels[level - 1], { count } = data.levels[level - 1];
  const mapped = all.slice(0, data.mapped).filter(({ size, linked }) => size > 1 || linked || all[0].size === 1);
  const which = mapped.length < count ? `one of the ${mapped.length} largest of ${grouped(count)} communities` : "a community";
  const name = levels.length > 1 ? `Level ${level}` : "Map", caption = `Each disc is ${which}${levels.length > 1 ? ` of level ${level}` : ""}.`;
  return { ...mapScene(name, mapped, mapColour, caption), legend: colourings[level - 1].legend };
}

// The scenes that can be switched among, for a community or for the whole result. The first is shown first.
function scenesOf(community) {
  if (!community) {
    const maps = levels.map((_, below) => levelScene(below + 1)).reverse();
    return data.drawnWhole ? [graphScene(), ...maps] : maps;
  }
  const scenes = [];
  if (community.children.length) {
    const children = community.children.slice(0, data.mapped);
    const partial = children.length < community.children.length || isPartial(community.level - 1);
    const which = partial ? "the largest of the" : "the";
    const colourOf = hasOwnColour(children[0]) ? ownColour : () => mapColour(community);
    scenes.push(mapScene("Inside", children, colourOf, `These are ${which} communities of level ${community.level - 1} that it holds.`));
  }
  if (data.hasEdges) scenes.push(coreScene(community));
  if (community.links.length || !scenes.length) {
    const near = [community, ...neighboursOf(community).map(({ other }) => other)];
    scenes.push(mapScene("Neighbours", near, coloursAround(community), "This community, and those that it is most tied to."));
  }
  return scenes;
}
