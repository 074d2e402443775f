// Draws a scene as SVG, at the size that it is shown in, so that labels are as readable on a phone.
// A scene has `nodes` (thing, label, tip, area, slices) and `links` (a, b, length, width).

function draw(scene, zoom, chosen) {
  const { nodes, links } = scene, frame = byId("drawing");
  const [width, height] = [frame.offsetWidth, frame.offsetHeight].map((side) => Math.floor(side * zoom) - 1);
  const share = (width * height) / nodes.length;
  const total = nodes.reduce((sum, { area }) => sum + area, 0), largest = Math.max(...nodes.map(({ area }) => area));
  const scale = Math.min(Math.sqrt((scene.filled * width * height) / Math.PI / total / zoom), scene.largestRadius / Math.sqrt(largest));
  const radii = nodes.map(({ area }) => Math.max(scale * Math.sqrt(area), 2.5));
  scene.points ??= stressLayout(nodes.length, links);
  const order = [...nodes.keys()].sort((a, b) => (nodes[b].thing === chosen) - (nodes[a].thing === chosen) || nodes[b].area - nodes[a].area);
  const clippers = (width < 500 ? [20, 14] : [30, 16]).map((length) => clipperFor(nodes.map(({ label }) => label), length));
  const wanted = order.slice(0, nodes.length > 120 ? (width * height) / 11000 : undefined).map((at, rank) => {
    const major = rank < Math.min(8, nodes.length / 5);
    return { at, texts: [...new Set(clippers.map((clipped) => clipped(nodes[at].label)))], size: (width < 500 ? 10.5 : 11.5) + major * 1.5, weight: major ? 600 : 400, mayBeInside: !isVertex(nodes[at].thing) };
  });
  const gap = Math.min(Math.sqrt(share) * (nodes.length > 150 ? 0.1 : 0.28), 44);
  const discs = fitDiscs(scene.points, radii, width, height, gap, wanted.slice(0, width < 500 ? 5 : 10));
  const lines = links.map(({ a, b, width: thickness }) =>
    svg("line", { x1: discs[a].x, y1: discs[a].y, x2: discs[b].x, y2: discs[b].y, "stroke-width": thickness }),
  );
  const labels = new Map(
    fitLabels(wanted, discs, width, height, width < 500 ? 10 : 24).map(({ at, text, size, weight, x, y, inside, leader }) => [at, [
      svg("text", { x, y, class: inside ? "inside" : null, "font-size": size, "font-weight": weight, "data-node": at }, text),
      ...(leader ? [svg("path", { class: "leader", d: `M${leader.join("L")}` })] : []),
    ]]),
  );

  // Dims all but the node at `at` and its neighbours. Without `at`, it dims nothing.
  function point(at) {
    const near = new Set([at]);
    links.forEach(({ a, b }, index) => {
      if (lines[index].classList.toggle("near", a === at || b === at)) near.add(a).add(b);
    });
    shapes.forEach((shape, each) => shape.classList.toggle("near", near.has(each)));
    labels.forEach((parts, each) => parts.forEach((part) => part.classList.toggle("near", near.has(each))));
    picture.classList.toggle("pointed", at !== undefined);
    showTip(nodes[at]?.tip, shapes[at]);
  }

  function onKey(event, at) {
    const step = { ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1 }[event.key];
    if (step) shapes[order.at((order.indexOf(at) + step) % order.length)].focus();
    else if (event.key === "Enter" || event.key === " ") visit(nodes[at].thing);
    else return;
    event.preventDefault();
  }

  const shapes = nodes.map((node, at) =>
    svg("g", {
      class: node.thing === chosen ? "node chosen" : "node",
      transform: `translate(${discs[at].x} ${discs[at].y})`,
      role: "button",
      "aria-label": node.tip,
      // The drawing is one stop for the Tab key, and the arrow keys move within it.
      tabindex: at === order[0] ? 0 : -1,
      onclick: () => visit(node.thing),
      onkeydown: (event) => onKey(event, at),
      onpointerenter: (event) => event.pointerType === "mouse" && point(at),
      onpointerleave: () => point(),
      onfocus: () => point(at),
      onblur: () => point(),
    }, shapeOf(node, discs[at].r)),
  );
  const picture = svg("svg", { width, height, viewBox: `0 0 ${width} ${height}`, role: "group", "aria-label": scene.name },
    svg("g", { "stroke-opacity": Math.min(Math.max(7 / Math.sqrt(links.length), 0.16), 0.5) }, lines), shapes, [...labels.values()]);
  replace(frame, picture);
  showTip();
}

// A disc, or a square for the second mode. With several slices, it holds a pie.
function shapeOf({ slices, thing }, r) {
  const fill = slices.length > 1 ? "white" : slices[0].colour;
  const stroke = slices.length > 1 ? "#3e4c59" : null;
  const rim = thing.mode === 2
    ? svg("rect", { class: "rim", x: -r, y: -r, width: 2 * r, height: 2 * r, rx: r / 5, fill, stroke })
    : svg("circle", { class: "rim", r, fill, stroke });
  if (slices.length === 1) return rim;
  const inner = r - 0.4, whole = slices.reduce((sum, { share }) => sum + share, 0);
  const onRim = (turn) => `${inner * Math.sin(2 * Math.PI * turn)} ${-inner * Math.cos(2 * Math.PI * turn)}`;
  let turn = 0;
  return [rim, slices.map(({ share, colour }) => {
    const arc = `M0 0L${onRim(turn)}A${inner} ${inner} 0 ${+(share > whole / 2)} 1 ${onRim((turn += share / whole))}Z`;
    return svg("path", { d: arc, fill: colour, "stroke-width": 0.5 });
  })];
}

function showTip(text, shape) {
  const tip = byId("tip");
  tip.hidden = !text;
  if (!text) return;
  tip.textContent = text;
  const box = shape.getBoundingClientRect(), frame = byId("explorer").getBoundingClientRect();
  const left = box.left + box.width / 2 - frame.left - tip.offsetWidth / 2;
  tip.style.left = `${Math.max(4, Math.min(left, frame.width - tip.offsetWidth - 4))}px`;
  tip.style.top = `${box.bottom - frame.top + 8}px`;
}
