// Moving among the whole result, a community and a vertex.

const overview = scenesOf();
const draws = (scene, thing) => scene.nodes.some((node) => node.thing === thing);
let place = { scene: overview[0], zoom: 1 };

function go(thing, view) {
  const address = addressOf(thing, view);
  if (ownsAddress && (location.hash || "#") !== address) history.pushState(null, "", address);
  showPlace({ thing, view });
}

// A vertex is shown in the drawing that it was chosen from, or else among its strongest community.
function visit(thing) {
  const stays = thing && isVertex(thing) && draws(place.scene, thing) && (place.scenes === overview || place.community === thing.memberships[0]?.community);
  go(thing, stays ? place.scene.name : undefined);
  byId("panel").focus({ preventScroll: true });
  bringIntoView();
}

function bringIntoView() {
  const { top } = byId("explorer").getBoundingClientRect();
  if (top < 0 || top > innerHeight / 2) byId("explorer").scrollIntoView();
}

function showPlace({ thing, view, lost }) {
  const vertex = thing && isVertex(thing) ? thing : undefined;
  const community = vertex ? vertex.memberships[0]?.community : thing;
  const whole = !community || (vertex && overview.some(({ name }) => name === view));
  let scenes = whole ? overview : (community.scenes ??= scenesOf(community));
  if (vertex && !whole && data.hasEdges && (view === "Vertex" || !draws(scenes[0], vertex))) scenes = [aroundScene(vertex, community), ...scenes];
  const named = scenes.find(({ name }) => name === view), scene = named ?? scenes[0];
  place = { thing, community, scenes, scene, zoom: scene === place.scene ? place.zoom : 1 };
  if (view && !named) lost = ["There is no drawing called “", isolated(view), "” here."];
  replace(byId("lost"), lost);
  byId("lost").hidden = !lost;
  byId("explorer").classList.toggle("of-a-vertex", !!vertex);

  const steps = [community, vertex].filter(Boolean);
  while (steps[0]?.parents?.length) steps.unshift(steps[0].parents[0]);
  replace(byId("trail"), [undefined, ...steps].map((step) => {
    const label = isolated(!step ? "All communities" : isVertex(step) ? shortened(step.name) : nameOf(step, 2));
    return step === thing ? html("span", { "aria-current": "location" }, label) : button({ class: "link", onclick: () => visit(step) }, label);
  }));
  if (thing) replace(byId("panel"), vertex ? vertexPanel(vertex) : communityPanel(community));
  byId("panel").scrollTop = 0;
  replace(byId("scenes"), scenes.map(({ name }) => button({
    onclick: () => {
      go(thing, name);
      byId("scenes").querySelector("[aria-pressed=true]").focus();
    },
  }, name)));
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
showPlace(placeAt(location.hash));
setUpSearch();
addTables();
linkChanges();
if (place.thing || !byId("lost").hidden) bringIntoView();

byId("zoom-in").addEventListener("click", () => showScene(place.scene, place.zoom * 2));
byId("zoom-out").addEventListener("click", () => showScene(place.scene, place.zoom / 2));
byId("drawing").addEventListener("pointermove", ({ buttons, pointerType, movementX, movementY }) => {
  if (buttons === 1 && pointerType === "mouse") byId("drawing").scrollBy(-movementX, -movementY);
});
addEventListener("popstate", () => showPlace(placeAt(location.hash)));
addEventListener("keydown", (event) => {
  if (event.target instanceof HTMLInputElement) return;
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
