// Steps through the frames in #frames: the graph on a ring, and the loads beside or below it.
const FRAME_MS = 350;
const SIDE_BY_SIDE = {
  width: 900,
  height: 490,
  ring: { x: 220, y: 272, radius: 175, radiusWithNames: 125 },
  bars: { left: 540, right: 890, top: 80, bottom: 440 },
};
const STACKED = {
  width: 440,
  height: 830,
  ring: { x: 220, y: 300, radius: 175, radiusWithNames: 125 },
  bars: { left: 90, right: 430, top: 530, bottom: 780 },
};
const phone = matchMedia("screen and (max-width: 720px)");
const BLUE = "#0072b2";
const SKY = "#9fd0ee";
const STROKES = {
  edge: { label: "edge", stroke: "#a6a6a6", "stroke-width": 1.2 },
  added: { label: "added by noise", stroke: "#d55e00", "stroke-width": 2.5 },
  removed: { label: "removed by noise", stroke: "#d55e00", "stroke-width": 1.5, "stroke-dasharray": "6 5" },
  repair: { label: "added to connect", stroke: "#009e73", "stroke-width": 2.5, "stroke-dasharray": "2 3" },
  exchange: { label: "exchange, proposer → acceptor", stroke: BLUE, "stroke-width": 2.5 },
};

const byId = (id) => document.getElementById(id);
const number = (value) => value.toLocaleString("en-US", { maximumSignificantDigits: 6 });
// A whole load is a count, and keeps every digit.
const amount = (load) =>
  /^\d+$/.test(load)
    ? BigInt(load).toLocaleString("en-US")
    : Number(load).toLocaleString("en-US", { maximumSignificantDigits: 4 });
const without = (pairs, others) => {
  const excluded = new Set(others.map(String));
  return pairs.filter((pair) => !excluded.has(String(pair)));
};

let names = [];
let labels = [];
let frames = [];
let position = 0;
let timer = null;
// A live page shows the newest round, until the reader goes back. Going to the end resumes that.
let following = Boolean(byId("connection"));

// Text goes in as text, never as markup.
function add(parent, tag, attributes, text = "") {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return parent.appendChild(element);
}

function stroke(stage, kind, d, attributes = {}) {
  const { label, ...style } = STROKES[kind];
  add(stage, "path", { d, fill: "none", ...style, ...attributes });
}

const nameOf = (node) => (names[node] ?? String(node)).replace(/\p{Cc}/gu, " ");
const shortName = (node) => labels[node] ?? String(node);

function explain(element, frame, node) {
  const name = names.length ? `${nameOf(node)} (node ${node})` : `node ${node}`;
  add(element, "title", {}, `${name}: ${amount(frame.loads[node])}`);
}

// Depth first through the graph before noise, from a node of least degree: a line comes out in order.
function alongGraph(frame) {
  const neighbours = frame.loads.map(() => []);
  for (const [u, v] of [...without(frame.edges, frame.flips), ...without(frame.flips, frame.edges)]) {
    neighbours[u].push(v);
    neighbours[v].push(u);
  }
  const order = new Set();
  const visit = (node) => {
    if (order.has(node)) return;
    order.add(node);
    neighbours[node].forEach(visit);
  };
  [...neighbours.keys()].sort((u, v) => neighbours[u].length - neighbours[v].length).forEach(visit);
  return [...order];
}

function drawLegend(stage, width) {
  let [x, y] = [6, 42];
  for (const [kind, { label }] of Object.entries(STROKES)) {
    if (kind === "repair" && !frames.some((frame) => frame.repairs.length)) continue;
    const needed = 42 + 7.2 * label.length;
    if (x + needed > width) [x, y] = [6, y + 18];
    stroke(stage, kind, `M${x} ${y}h22`);
    add(stage, "text", { x: x + 27, y: y + 4 }, label);
    x += needed;
  }
}

function drawGraph(stage, frame, order, centre) {
  const ring = names.length ? centre.radiusWithNames : centre.radius;
  const room = (2 * Math.PI * ring) / order.length;
  const size = Math.min(11, room * 0.28);
  const angle = (node) => (2 * Math.PI * order.indexOf(node)) / order.length - Math.PI / 2;
  const at = (node, radius = ring) => [
    centre.x + radius * Math.cos(angle(node)),
    centre.y + radius * Math.sin(angle(node)),
  ];
  const curve = ([x0, y0], [x1, y1], bow) => {
    const [x, y] = [(x0 + x1) / 2, (y0 + y1) / 2];
    const inwards = Math.atan2(centre.y - y, centre.x - x);
    return `M${x0},${y0}Q${x + bow * Math.cos(inwards)},${y + bow * Math.sin(inwards)} ${x1},${y1}`;
  };
  // A short chord bows inwards, or the nodes that it skips would hide it.
  const bow = (u, v) => {
    const length = 2 * ring * Math.abs(Math.sin((angle(u) - angle(v)) / 2));
    return length > 1.5 * room && length < ring * 0.75 ? 36 : 0;
  };
  const link = (kind, pairs) => {
    // Hundreds of lines at full strength would fill the ring.
    const opacity = Math.max(0.1, Math.min(1, 200 / pairs.length));
    for (const [u, v] of pairs) {
      stroke(stage, kind, curve(at(u), at(v), bow(u, v)), { class: kind, opacity, "data-pair": [u, v] });
    }
  };
  link("edge", without(frame.edges, [...frame.flips, ...frame.repairs]));
  link("repair", without(frame.repairs, frame.flips));
  link("removed", without(frame.flips, frame.edges));
  link("added", without(frame.flips, without(frame.flips, frame.edges)));

  // An exchange bows away from its edge, so that both show, and so do u → v and v → u.
  const inner = ring - size - 1;
  for (const [u, v] of frame.exchanges) {
    const d = curve(at(u, inner), at(v, inner), bow(u, v) + (u < v ? 26 : 52));
    const style = { "marker-end": "url(#arrow)", "stroke-width": Math.min(2.5, room / 7) };
    stroke(stage, "exchange", d, { class: "exchange", "data-pair": [u, v], ...style });
  }

  const heaviest = Math.max(...frame.loads) || 1;
  for (const node of order) {
    const [cx, cy] = at(node);
    const shade = Math.round(255 - (215 * frame.loads[node]) / heaviest);
    const fill = `rgb(${shade},${shade},${shade})`;
    explain(add(stage, "circle", { cx, cy, r: size, fill, stroke: "#333", class: "node" }), frame, node);
    // Labels are level where there is room, and otherwise radiate.
    const across = Math.cos(angle(node));
    const side = across < -1e-9 ? "end" : "start";
    const [x, y] = at(node, ring + size + 5 + (room > 50 ? 5 * (1 - Math.abs(across)) : 0));
    const level = { "text-anchor": Math.abs(across) < 0.2 ? "middle" : side };
    const radiating = {
      transform: `rotate(${(angle(node) * 180) / Math.PI + (side === "end" ? 180 : 0)} ${x} ${y})`,
      "text-anchor": side,
      "font-size": Math.min(11, room * 0.9),
    };
    add(stage, "text", { x, y, dy: "0.35em", class: "name", ...(room > 50 ? level : radiating) }, shortName(node));
  }
}

function drawBars(stage, frame, order, area) {
  const { left, right, top } = area;
  const bottom = area.bottom - (names.length ? 50 : 0);
  const heaviest = Math.max(...frame.loads) || 1;
  const decade = 10 ** Math.floor(Math.log10(heaviest / 5));
  const tick = decade * [1, 2, 5, 10].find((digit) => digit * decade * 5.001 >= heaviest);
  const ticks = Math.ceil(heaviest / tick);
  const y = (load) => bottom - ((bottom - top) * load) / (ticks * tick);
  for (let index = 0; index <= ticks; index++) {
    const load = index * tick;
    const label = load >= 1e7 || (load > 0 && load < 1e-4) ? load.toExponential(1) : number(load);
    add(stage, "path", { d: `M${left} ${y(load)}H${right}`, stroke: "#e6e6e6" });
    add(stage, "text", { x: left - 8, y: y(load) + 4, "text-anchor": "end" }, label);
  }
  const width = (right - left) / order.length;
  const busy = new Set(frame.exchanges.flat());
  order.forEach((node, place) => {
    const [x, load] = [left + place * width, Number(frame.loads[node])];
    const bar = { x: x + width * 0.1, width: width * 0.8, y: y(load), height: bottom - y(load) };
    explain(add(stage, "rect", { ...bar, fill: busy.has(node) ? BLUE : SKY, class: "bar" }), frame, node);
    if (place % Math.ceil(order.length / (names.length || order.length <= 16 ? 16 : 10)) !== 0) return;
    const label = { x: x + width / 2, y: bottom + 16, "text-anchor": "middle" };
    const slanted = { transform: `rotate(-45 ${label.x} ${label.y})`, "text-anchor": "end" };
    add(stage, "text", { ...label, ...(names.length ? slanted : {}) }, shortName(node));
  });
  const centred = { "text-anchor": "middle" };
  add(stage, "text", { x: (left + right) / 2, y: area.bottom + 38, ...centred }, "Node (dark bars exchanged load)");
  const upright = `translate(${left - 72} ${(top + bottom) / 2}) rotate(-90)`;
  add(stage, "text", { transform: upright, ...centred }, "Load after the round");
}

function show(wanted) {
  position = Math.max(0, Math.min(frames.length - 1, wanted));
  const frame = frames[position];
  Object.assign(byId("position"), { max: frames.length - 1, value: position });
  byId("position").setAttribute("aria-valuetext", `round ${frame.round}`);

  const stage = document.querySelector("#round svg");
  const { width, height, ring, bars } = phone.matches ? STACKED : SIDE_BY_SIDE;
  for (const [name, value] of Object.entries({ width, height, viewBox: `0 0 ${width} ${height}` })) {
    stage.setAttribute(name, value);
  }
  stage.replaceChildren();
  add(stage, "rect", { width: "100%", height: "100%", fill: "#fff" });
  const arrow = { id: "arrow", viewBox: "0 0 10 10", refX: 8, refY: 5, markerWidth: 4, markerHeight: 4, orient: "auto" };
  add(add(stage, "marker", arrow), "path", { d: "M0 0L10 5L0 10z", fill: BLUE });
  const rounds = [frame, frames.at(-1)].map(({ round }) => round.toLocaleString("en-US"));
  const heading = `Round ${rounds.join(" of ")}${frame.round ? "" : ": the initial loads"}`;
  add(stage, "text", { id: "heading", x: 6, y: 20, "font-size": 14 }, heading);
  const order = byId("layout").value === "graph" ? alongGraph(frame) : [...frame.loads.keys()];
  drawLegend(stage, width);
  drawGraph(stage, frame, order, ring);
  drawBars(stage, frame, order, bars);
}

function setPlaying(playing) {
  clearInterval(timer);
  const advance = () => (position < frames.length - 1 ? show(position + 1) : jump(position));
  timer = playing ? setInterval(advance, FRAME_MS) : null;
  byId("play").textContent = playing ? "Pause" : "Play";
}

function jump(wanted) {
  setPlaying(false);
  show(wanted);
  following = position === frames.length - 1;
}

function load() {
  if (!byId("frames")) return clearInterval(timer);
  const shown = following ? null : frames[position];
  ({ names, labels, frames } = JSON.parse(byId("frames").textContent));
  // A growing run thins its frames, but not the one that the reader is looking at.
  if (shown && !frames.some(({ round }) => round === shown.round)) {
    frames = [...frames, shown].sort((a, b) => a.round - b.round);
  }
  byId("back").onclick = () => jump(position - 1);
  byId("step").onclick = () => jump(position + 1);
  byId("position").oninput = (event) => jump(Number(event.target.value));
  byId("layout").onchange = () => show(position);
  byId("play").onclick = () => {
    following = false;
    if (!timer && position === frames.length - 1) show(0);
    setPlaying(!timer);
  };
  if (shown) show(frames.findIndex(({ round }) => round === shown.round));
  else show(following ? frames.length - 1 : 1);
}

load();
phone.addEventListener("change", load);
document.addEventListener("refreshed", load);
