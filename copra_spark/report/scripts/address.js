// The page's address names what is chosen and how it is drawn, so a reload, Back and bookmarks work.
// A vertex goes by its id and a community by its number, which also hold in the next night's report.

// A notebook shows the page in a frame, where a change of address would be the notebook's.
const ownsAddress = window === window.top;

function addressOf(thing, view) {
  const fields = thing && isVertex(thing) ? { vertex: thing.id, kind: thing.kind, view } : { view };
  const community = thing && !isVertex(thing) && `community-${thing.number}${thing.level > 1 ? `-level-${thing.level}` : ""}`;
  const named = new URLSearchParams(Object.entries(fields).filter(([, value]) => value !== undefined));
  return `#${[community, String(named)].filter(Boolean).join("&")}`;
}

// Where the address names nothing that is here, `lost` says so.
function placeAt(address) {
  const fields = new URLSearchParams(address.slice(1)), [first = "view"] = fields.keys();
  const view = fields.get("view") ?? undefined, [, number, level = 1] = first.match(/^community-(\d+)(?:-level-(\d+))?$/) ?? [];
  if (fields.has("vertex")) {
    const id = fields.get("vertex"), kind = fields.get("kind"), texts = [id, clip(id, data.idLength)];
    const thing = vertices.find((vertex) => texts.includes(vertex.id) && (!kind || vertex.kind === kind));
    return thing ? { thing, view } : { lost: [`${data.everyVertex ? "This result has" : "This page holds"} no vertex “`, isolated(id), "”."] };
  }
  if (number) {
    const thing = numbered(number, level), which = numberOf({ number, level }).toLowerCase();
    return thing ? { thing, view } : { lost: `${levels[level - 1] && isPartial(level) ? "This page holds" : "This result has"} no ${which}.` };
  }
  return first === "view" || byId(first) ? { view } : { lost: "The address names nothing in this report." };
}
