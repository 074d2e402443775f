// Moving among the whole result, a community and a vertex. The address names the place, so Back and bookmarks work.

// A notebook shows the page in a frame, where a change of address would be the notebook's.
const ownsAddress = window === window.top;
const overview = scenesOf();
let place = { scene: overview[0], zoom: 1 };

function addressOf(thing) {
  if (!thing) return "";
  return isVertex(thing) ? `#vertex-${thing.index}` : `#community-${thing.number}${thing.level > 1 ? `-level-${thing.level}` : ""}`;
}

function thingAt(address) {
  const [, kind, number, level = 1] = address.match(/^#(vertex|community)-(\d+)(?:-level-(\d+))?$/) ?? [];
  return kind === "vertex" ? vertices[number] : levels[level - 1]?.find((community) => community.number === Number(number));
}

function visit(thing) {
  if (ownsAddress && location.hash !== addressOf(thing)) history.pushState(null, "", addressOf(thing) || "#");
  showPlace(thing);
  byId("panel").focus({ preventScroll: true });
  const { top } = byId("explorer").getBoundingClientRect();
  if (top < 0 || top > innerHeight / 2) byId("explorer").scrollIntoView();
}

function showPlace(thing) {
  const vertex = thing && isVertex(thing) ? thing : undefined;
  const community = vertex ? vertex.memberships[0]?.community : thing;
  // A vertex is shown in the drawing that it was chosen from, or else among its strongest community.
  const stays = vertex && place.scene.nodes.some((node) => node.thing === vertex) && (place.scenes === overview || place.community === community);
  const scenes = stays ? place.scenes : community ? scenesOf(community) : overview;
  const lacking = vertex && community && data.hasEdges && !stays && !scenes[0].nodes.some((node) => node.thing === vertex);
  if (lacking) scenes.unshift(aroundScene(vertex, community));
  place = { thing, community, scenes, scene: stays ? place.scene : scenes[0], zoom: stays ? place.zoom : 1 };

  const steps = [community, vertex].filter(Boolean);
  while (steps[0]?.parents?.length) steps.unshift(steps[0].parents[0]);
  replace(byId("trail"), [undefined, ...steps].map((step) => {
    const label = isolated(!step ? "All communities" : isVertex(step) ? clip(step.name, 32) : nameOf(step, 2));
    return step === thing ? html("span", { "aria-current": "location" }, label) : button({ class: "link", onclick: () => visit(step) }, label);
  }));
  if (thing) replace(byId("panel"), vertex ? vertexPanel(vertex) : communityPanel(community));
  byId("panel").scrollTop = 0;
  replace(byId("scenes"), scenes.map((scene) => button({ onclick: () => showScene(scene, 1) }, scene.name)));
  showScene(place.scene, place.zoom);
}

function showScene(scene, zoom) {
  const frame = byId("drawing"), growth = zoom / place.zoom;
  const left = (frame.scrollLeft + frame.clientWidth / 2) * growth, top = (frame.scrollTop + frame.clientHeight / 2) * growth;
  Object.assign(place, { scene, zoom });
  place.scenes.forEach((each, at) => byId("scenes").children[at].setAttribute("aria-pressed", each === scene));
  frame.classList.toggle("zoomed", zoom > 1);
  byId("zoom-out").disabled = zoom === 1;
  byId("zoom-in").disabled = zoom === 4;
  if (!place.thing) replace(byId("panel"), overviewPanel(scene.nodes[0].thing.level ?? 1));
  replace(byId("caption"), scene.legend && html("span", { class: "legend" }, scene.legend), scene.caption);
  draw(scene, zoom, place.thing);
  frame.scrollTo(left - frame.clientWidth / 2, top - frame.clientHeight / 2);
}

byId("loading").remove();
byId("explorer").hidden = false;
showPlace(thingAt(location.hash));
setUpSearch();
addTables();

byId("zoom-in").addEventListener("click", () => showScene(place.scene, place.zoom * 2));
byId("zoom-out").addEventListener("click", () => showScene(place.scene, place.zoom / 2));
byId("drawing").addEventListener("pointermove", ({ buttons, pointerType, movementX, movementY }) => {
  if (buttons === 1 && pointerType === "mouse") byId("drawing").scrollBy(-movementX, -movementY);
});
addEventListener("popstate", () => showPlace(thingAt(location.hash)));
addEventListener("keydown", (event) => {
  if (event.target === byId("search")) return;
  if (event.key === "Escape" && place.thing) visit(isVertex(place.thing) ? place.community : place.thing.parents[0]);
  if (event.key === "/") {
    event.preventDefault();
    byId("search").select();
  }
});
let drawnWidth = byId("drawing").offsetWidth;
new ResizeObserver(() => {
  if (drawnWidth !== (drawnWidth = byId("drawing").offsetWidth)) requestAnimationFrame(() => showScene(place.scene, place.zoom));
}).observe(byId("stage"));
