const tree = byId("tree"), card = byId("card"), search = byId("search"), positions = byId("positions");
const headings = Array.from(positions.tHead.rows[0].cells, (cell) => cell.textContent);
const rows = new Map(Array.from(positions.tBodies[0].rows, (row) => [+row.dataset.row, row]));
const dots = new Map(Array.from(document.querySelectorAll("#dots circle"), (element) => {
  const [x, y, r] = ["cx", "cy", "r"].map((key) => +element.getAttribute(key));
  return [+element.dataset.node, { element, x, y, r, parent: +element.dataset.parent }];
}));
const nameOf = (node) => (rows.get(node)?.cells[0] ?? dots.get(node).element).textContent;
const SIDE = tree?.viewBox.baseVal.width, view = { x: SIDE / 2, y: SIDE / 2, zoom: 1 };
let kept = rows.keys().next().value, current;

function add(parent, tag, text = "") {
  const element = parent.appendChild(document.createElement(tag));
  element.textContent = text;
  return element;
}

function show(node) {
  if (node === undefined) return;
  rows.get(current)?.classList.remove("current");
  current = node;
  const route = [], row = rows.get(node), dot = dots.get(node);
  for (let at = node; dots.has(at); at = dots.get(at).parent) route.push(at);
  route.reverse();
  const names = route.map(nameOf);
  if (names.length > 8) names.splice(3, names.length - 6, `(${names.length - 6} more)`);
  card.replaceChildren();
  add(card, "h2", nameOf(node));
  add(card, "p", dot ? names.join(" \u203a ") : "Not in the tree").className = "note";
  const list = add(card, "dl");
  for (const cell of row ? [...row.cells].slice(1) : []) {
    const entry = add(list, "div");
    add(entry, "dt", headings[cell.cellIndex]);
    add(entry, "dd", cell.textContent || "\u2013");
  }
  row?.classList.add("current");
  if (!tree) return;
  byId("route").setAttribute("d", route.map((at, i) => `${i ? "L" : "M"}${dots.get(at).x} ${dots.get(at).y}`).join(""));
  const ring = { cx: dot?.x ?? 0, cy: dot?.y ?? 0, r: dot ? (dot.r + 4) / view.zoom : 0 };
  for (const key in ring) byId("ring").setAttribute(key, ring[key]);
}

// Dots and names keep their size on the screen, so that zooming pulls them apart.
function look(x, y, zoom) {
  zoom = Math.min(Math.max(zoom, 1), 64);
  const half = SIDE / zoom / 2, within = (v) => Math.min(Math.max(v, half), SIDE - half);
  if (zoom !== view.zoom) {
    for (const dot of dots.values()) dot.element.setAttribute("r", dot.r / zoom);
    for (const name of byId("names").children) {
      const dot = dots.get(+name.dataset.node);
      name.setAttribute("transform", `translate(${dot.x} ${dot.y}) scale(${1 / zoom})`);
    }
  }
  Object.assign(view, { x: within(x), y: within(y), zoom });
  tree.setAttribute("viewBox", `${view.x - half} ${view.y - half} ${2 * half} ${2 * half}`);
  tree.classList.toggle("zoomed", zoom > 1);
  show(current);
}

function keep(node, zoom = view.zoom) {
  show((kept = node));
  const centre = dots.get(node) ?? view;
  if (tree) look(centre.x, centre.y, zoom);
}

function nearest(event) {
  const { x, y } = pointIn(tree, event);
  let found, least = 24 / view.zoom;
  for (const [node, dot] of dots) {
    const distance = Math.hypot(dot.x - x, dot.y - y);
    if (distance < least) [found, least] = [node, distance];
  }
  return found;
}

search.addEventListener("input", (event) => {
  const typed = search.value.trim(), wanted = typed.toLowerCase();
  const group = headings.indexOf(headings.includes("group") ? "group" : "branch");
  let count = 0, best, bestRank = 0;
  for (const [node, row] of rows) {
    const name = nameOf(node), lower = name.toLowerCase();
    const inGroup = row.cells[group].textContent.toLowerCase().includes(wanted);
    const nearness = name === typed ? 5 : lower === wanted ? 4 : lower.startsWith(wanted) ? 3 : lower.includes(wanted) ? 2 : +inGroup;
    const rank = event.detail?.wholeGroup && typed ? +(row.cells[group].textContent === search.value) : nearness;
    row.hidden = !rank;
    dots.get(node)?.element.classList.toggle("faded", !rank);
    count += rank > 0;
    if (rank > bestRank) [best, bestRank] = [node, rank];
  }
  byId("found").textContent = typed ? `${count} of ${rows.size} assets` : "";
  if (typed && count) keep(best);
});

positions.tBodies[0].addEventListener("click", (event) => keep(+event.target.closest("tr").dataset.row));

byId("risks")?.tBodies[0].addEventListener("click", (event) => keep(+event.target.closest("tr").dataset.row));
byId("groups0")?.tBodies[0].addEventListener("click", (event) => {
  const name = event.target.closest("tr").cells[0].textContent;
  search.value = search.value === name ? "" : name;
  search.dispatchEvent(new CustomEvent("input", { detail: { wholeGroup: true } }));
});

if (tree) {
  let grip, dragged;
  tree.addEventListener("pointerdown", (event) => ([grip, dragged] = [pointIn(tree, event), false]));
  tree.addEventListener("pointermove", (event) => {
    if (!(event.buttons && grip && view.zoom > 1)) return show(nearest(event) ?? kept);
    const { x, y } = pointIn(tree, event);
    dragged ||= Math.hypot(grip.x - x, grip.y - y) * view.zoom > 3;
    if (dragged) look(view.x + grip.x - x, view.y + grip.y - y, view.zoom);
  });
  tree.addEventListener("pointerleave", () => show(kept));
  tree.addEventListener("click", (event) => dragged || show((kept = nearest(event) ?? kept)));
  tree.addEventListener("dblclick", () => keep(kept, view.zoom * 2));
  byId("in").addEventListener("click", () => keep(kept, view.zoom * 2));
  byId("out").addEventListener("click", () => look(view.x, view.y, view.zoom / 2));
  byId("whole").addEventListener("click", () => look(view.x, view.y, 1));
}

// Without scripts, as in a mail preview, the page is whole and these stay hidden.
for (const element of document.querySelectorAll(tree ? ".finder, .tools" : ".finder")) element.hidden = false;
card.hidden = !rows.size;
show(kept);
