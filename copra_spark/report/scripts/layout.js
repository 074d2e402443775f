// Where the nodes of a drawing go, and which of their labels fit. The same graph always gets the same layout.

function seededRandom() {
  let state = 1;
  return () => (state = (state * 48271) % 2147483647) / 2147483647;
}

// Floyd and Warshall's algorithm. No drawing has more than a few hundred nodes.
function shortestPaths(count, links) {
  const distances = Array.from({ length: count }, (_, a) => new Float32Array(count).fill(Infinity).fill(0, a, a + 1));
  for (const { a, b, length } of links) distances[a][b] = distances[b][a] = length;
  distances.forEach((onward, via) => {
    for (const row of distances) {
      const there = row[via];
      if (there < Infinity) for (let b = 0; b < count; b++) if (there + onward[b] < row[b]) row[b] = there + onward[b];
    }
  });
  return distances;
}

// Points whose distances follow those in the graph: stress minimisation by stochastic gradient descent
// (Zheng, Pawar and Goodman 2018). They are centred, with their long axis across.
function stressLayout(count, links) {
  const random = seededRandom();
  const pairs = shortestPaths(count, links).flatMap((row, a) => Array.from(row.subarray(0, a), (far, b) => ({ a, b, far })));
  const longest = pairs.reduce((most, { far }) => (far < Infinity && far > most ? far : most), 1);
  // Components that no path joins would fly apart, and leave the rest as a dot.
  for (const pair of pairs) if (pair.far === Infinity) pair.far = Math.max(0.6 * longest, 2);
  for (let at = pairs.length - 1; at > 0; at--) {
    const other = Math.floor(random() * (at + 1));
    [pairs[at], pairs[other]] = [pairs[other], pairs[at]];
  }
  const points = Array.from({ length: count }, () => ({ x: random(), y: random() }));
  const rounds = count > 150 ? 30 : 80;
  for (let round = 0; round < rounds; round++) {
    const rate = longest ** 2 * (0.02 / longest ** 2) ** (round / (rounds - 1));
    for (const { a, b, far } of pairs) {
      const dx = points[a].x - points[b].x, dy = points[a].y - points[b].y;
      const now = Math.sqrt(dx * dx + dy * dy) || 1e-6;
      const move = (Math.min(rate / (far * far), 1) * (now - far)) / now / 2;
      points[a].x -= move * dx; points[a].y -= move * dy;
      points[b].x += move * dx; points[b].y += move * dy;
    }
  }
  const mean = (of) => points.reduce((sum, point) => sum + of(point), 0) / count;
  const [cx, cy] = [mean(({ x }) => x), mean(({ y }) => y)];
  const angle = Math.atan2(2 * mean(({ x, y }) => (x - cx) * (y - cy)), mean(({ x, y }) => (x - cx) ** 2 - (y - cy) ** 2)) / 2;
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  return points.map(({ x, y }) => ({ x: (x - cx) * cos + (y - cy) * sin, y: (y - cy) * cos - (x - cx) * sin }));
}

// The points as discs that fill a box, `gap` pixels apart where there is room. They make way for these `labels`.
function fitDiscs(points, radii, width, height, gap, labels) {
  const discs = points.map(({ x, y }, at) => (width >= height ? { x, y, r: radii[at] } : { x: y, y: x, r: radii[at] }));
  const axes = [["x", width, 36], ["y", height, 18]].map(([axis, size, margin]) => {
    const values = discs.map((disc) => disc[axis]);
    const [low, high] = [Math.min(...values), Math.max(...values)];
    const room = size - 2 * (margin * Math.min(1, size / 600) + Math.max(...radii) / 2);
    return { axis, size, middle: (low + high) / 2, scale: room / Math.max(high - low, 1e-6) };
  });
  const most = Math.min(1.5 * Math.min(axes[0].scale, axes[1].scale), 220);
  for (const disc of discs) {
    for (const { axis, size, middle, scale } of axes) disc[axis] = size / 2 + (disc[axis] - middle) * Math.min(scale, most);
  }
  const rooms = labels.map((label) => ({ own: discs[label.at], ...extentOf(label, label.texts[0]), over: mayLieOver(label, discs[label.at]) }));
  for (let round = 0; round < 60; round++) {
    for (let at = 0; at < discs.length; at++) {
      for (let other = 0; other < at; other++) pushApart(discs[at], discs[other], gap);
    }
    for (const room of rooms) for (const disc of discs) if (disc !== room.own) makeWay(disc, room);
    for (const disc of discs) {
      for (const { axis, size } of axes) disc[axis] = Math.min(Math.max(disc[axis], disc.r + 3), size - disc.r - 3);
    }
  }
  return discs;
}

function pushApart(a, b, gap) {
  const dx = a.x - b.x || 0.01, dy = a.y - b.y, wanted = a.r + b.r + gap;
  if (dx * dx + dy * dy >= wanted * wanted) return;
  const push = 0.4 * (wanted / Math.hypot(dx, dy) - 1);
  a.x += push * dx; a.y += push * dy;
  b.x -= push * dx; b.y -= push * dy;
}

// Up or down, out of the place of a label that lies over its `own` disc or above it.
function makeWay(disc, { own, across, up, over }) {
  const dy = disc.y - (over ? own.y : own.y - own.r - 1 - up), aside = Math.max(Math.abs(disc.x - own.x) - across, 0);
  const lacking = aside < disc.r + 4 ? up + Math.sqrt((disc.r + 4) ** 2 - aside ** 2) - Math.abs(dy) : 0;
  if (lacking > 0) disc.y += dy < 0 ? -lacking : lacking;
}

const ruler = document.createElement("canvas").getContext("2d");
const mayLieOver = (label, { r }) => label.mayBeInside && r >= 12;

// Half of the width and of the height.
function extentOf({ weight, size }, text) {
  ruler.font = `${weight} ${size}px ${getComputedStyle(document.body).fontFamily}`;
  return { across: ruler.measureText(text).width / 2 + 2, up: 0.62 * size };
}

const SIDES = [[0, -1], [0, 1], [1, 0], [-1, 0], [0.7, -0.9], [-0.7, -0.9], [0.7, 0.9], [-0.7, 0.9]];

// How far from its disc a label may stand, at the end of a dotted line.
const REACHES = [14, 28, 44];

// The centre of each label that finds room, taken in the order given. No label covers another, and none touches
// another disc, whose label it would be taken for. Only the first `important` labels may stand off.
// A label has its `texts` from the longest to the shortest.
function fitLabels(labels, discs, width, height, important) {
  const meet = (a, b) => Math.abs(a.x - b.x) < a.across + b.across && Math.abs(a.y - b.y) < a.up + b.up;
  const gap = (box, { x, y, r }) => Math.hypot(Math.max(Math.abs(x - box.x) - box.across, 0), Math.max(Math.abs(y - box.y) - box.up, 0)) - r;
  const fitted = [];
  labels.forEach((label, rank) => label.texts.some((text) => {
    const own = discs[label.at], { x, y, r } = own;
    const { across, up } = extentOf(label, text);
    const beside = (reach) => SIDES.map(([right, down]) => {
      const ends = [r, r + reach].map((far) => [x + (right * far) / Math.hypot(right, down), y + (down * far) / Math.hypot(right, down)]);
      return { x: ends[1][0] + Math.sign(right) * across, y: ends[1][1] + Math.sign(down) * up, across, up, leader: reach > 1 && ends };
    });
    const over = mayLieOver(label, own) ? [{ x, y, across, up, inside: r >= across - 1 }] : [];
    const places = [over.filter(({ inside }) => inside || rank < important), beside(1), over, rank < important ? REACHES.map(beside) : []].flat(2);
    const place = places.find((box) =>
      box.x >= across && box.x <= width - across && box.y >= up && box.y <= height - up &&
      !fitted.some((other) => meet(box, other)) && discs.every((disc) => disc === own || gap(box, disc) > 2));
    return place && fitted.push({ ...label, text, ...place });
  }));
  return fitted;
}
