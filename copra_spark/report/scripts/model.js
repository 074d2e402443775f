// The vertices and communities as objects, from the columns that data.py writes.

async function readData() {
  const text = byId("data").textContent;
  if (text.startsWith("{")) return JSON.parse(text);
  const letters = atob(text);
  const bytes = new Uint8Array(letters.length).map((_, at) => letters.charCodeAt(at));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"))).json();
}

const data = await readData();

const inGroups = (values, size) =>
  Array.from({ length: (values?.length ?? 0) / size }, (_, at) => values.slice(at * size, (at + 1) * size));

const vertices = data.vertices.id.map((id, index) => ({
  index,
  id,
  name: data.vertices.name?.[index] ?? id,
  mode: data.vertices.mode[index],
  kind: data.kinds?.[data.vertices.kind[index]],
  degree: data.vertices.degree[index],
  bridging: data.vertices.bridging[index],
  confidence: data.vertices.confidence?.[index],
  // How many communities it is in. A page that lacks some of those has fewer `memberships`.
  communities: data.vertices.communities[index],
  memberships: [],
  values: inGroups(data.vertices.values?.[index], 2),
  // Its neighbours, each with the edge's weight. A page that has too many edges to list has none of these.
  ties: [],
}));
for (const [a, b, weight = 1] of data.edges ?? []) {
  vertices[a].ties.push({ other: vertices[b], weight });
  vertices[b].ties.push({ other: vertices[a], weight });
}
const isWeighted = data.edges?.[0]?.length === 3;

const levels = data.levels.map((columns, below) =>
  columns.community.map((number, index) => ({
    index,
    number,
    level: below + 1,
    group: columns.group?.[index],
    size: columns.size[index],
    sizes: columns.sizes.map((sizes) => sizes[index]),
    shared: columns.shared[index],
    internal: columns.internal_edges[index],
    external: columns.external_edges[index],
    density: columns.density[index],
    conductance: columns.conductance[index],
    linked: columns.linked[index],
    confidence: columns.confidence?.[index],
    changes: inGroups(columns.changes?.[index], 2),
    masks: columns.mask[index],
    values: inGroups(columns.attributes?.[index], 5).map(([attribute, value, members, share, lift]) => ({
      attribute, value, members, share, lift,
    })),
    children: [],
  })),
);

levels.forEach((communities, below) => {
  const columns = data.levels[below];
  for (const community of communities) {
    const { index } = community;
    community.members = columns.vertex[index].map((vertex, at) => ({
      vertex: vertices[vertex],
      community,
      percent: columns.percent[index][at],
      neighbours: columns.neighbours[index][at],
    }));
    if (below === 0) for (const member of community.members) member.vertex.memberships.push(member);
    community.links = inGroups(columns.links[index], 4).map(([other, edges, shared, strength]) => ({
      other: communities[other], edges, shared, strength,
    }));
    community.parents = (columns.parents?.[index] ?? []).map((parent) => levels[below + 1][parent]);
    for (const parent of community.parents) parent.children.push(community);
  }
});
for (const vertex of vertices) vertex.memberships.sort((a, b) => b.percent - a.percent);

const isPartial = (level) => levels[level - 1].length < data.levels[level - 1].count;
const isVertex = (thing) => "memberships" in thing;
const numberOf = ({ level, number }) => (level > 1 ? `Level ${level} community ${number}` : `Community ${number}`);

const numbered = (number, level = 1) => levels[level - 1]?.find((community) => community.number === Number(number));

const shortened = clipperFor([
  ...vertices.map(({ name }) => name),
  ...levels.flat().flatMap(({ group, values }) => [group ?? "", ...values.map(({ value }) => value)]),
].filter((text) => text.length > 32), 32);

// A value names a community when most members have it, and it is clearly rarer in the graph as a whole.
const leadingValue = (community) =>
  community.values.find(({ members, share, lift }) => members >= 3 && share >= 0.5 && lift >= 1.5);

function leadingName(community) {
  if (community.group) return shortened(community.group);
  const { attribute, value } = leadingValue(community) ?? {};
  // A value such as "3" or "yes" says nothing without its attribute.
  return value && (/^([^\p{L}]*|.|yes|no|true|false)$/iu.test(value) ? `${clip(attribute, 32)} ` : "") + shortened(value);
}

function nameOf(community, count = 3) {
  const leading = leadingName(community);
  // Without the edges there are no hubs, and the first members would be an arbitrary name.
  const hubs = data.hasEdges || community.size <= count ? community.members.slice(0, count) : [];
  // A bare number may be an id of any kind.
  const withKind = (vertex) => shortened(vertex.name) + (data.kinds && /^\d+$/.test(vertex.name) ? ` (${vertex.kind})` : "");
  const names = listed(hubs.slice(0, leading ? count - 1 : count).map(({ vertex }) => withKind(vertex)));
  return [leading, names].filter(Boolean).join(": ") || numberOf(community);
}

const neighboursOf = (community) => community.links.slice(0, data.neighbours);

// The vertices that tie communities together most.
const bridges = vertices
  .filter((vertex) => vertex.communities > 1 || vertex.bridging > 0)
  .sort((a, b) => b.bridging - a.bridging || b.communities - a.communities)
  .slice(0, data.bridges);

// The members that tie a community most to the rest of the graph.
function bridgesOf(community) {
  const leaving = ({ vertex, neighbours }) => vertex.degree - neighbours;
  return community.members
    .filter((member) => leaving(member) > 0 || member.vertex.communities > 1)
    .sort((a, b) => leaving(b) - leaving(a) || b.vertex.communities - a.vertex.communities || a.vertex.index - b.vertex.index)
    .slice(0, 5);
}

// The rows of Result.explain: where a vertex's edges lead, most edges first.
function explanation(vertex) {
  const rows = new Map(vertex.memberships.map(({ community, percent }) => [community, { community, percent, weight: 0, members: [] }]));
  for (const { other, weight } of vertex.ties) {
    for (const member of other.memberships) {
      const { community } = member;
      if (!rows.has(community)) rows.set(community, { community, percent: 0, weight: 0, members: [] });
      rows.get(community).weight += weight;
      rows.get(community).members.push(member);
    }
  }
  for (const { members } of rows.values()) members.sort((a, b) => b.neighbours - a.neighbours || a.vertex.index - b.vertex.index);
  return [...rows.values()].sort((a, b) => b.members.length - a.members.length || b.percent - a.percent || a.community.number - b.community.number);
}

// The edges among a community's core, as pairs of positions in its members.
const coreEdges = ({ masks }) =>
  masks.flatMap((mask, rank) =>
    [...Array(rank).keys()].filter((other) => Math.floor(mask / 2 ** other) % 2).map((other) => [other, rank]),
  );

function describeLink({ edges, shared }) {
  return [shared && `${grouped(shared)} shared`, edges && counted(edges, "edge")].filter(Boolean).join(", ");
}
