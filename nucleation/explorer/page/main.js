// The page's state, which the address holds, and the requests that follow from it.

import { Viewport, paint, short } from "./map.js";
import { $, counted, make, showActivity, showLegend, showPoint } from "./panels.js";

const COARSE = 200, FINEST = 1600; // pixels along the view's longer side
const OF_THE_RUN = ["model", "alloy", "delta", "p", "seed", "grains", "trigger"];
const controls = $("controls").elements;
const pause = (milliseconds) => new Promise((resume) => setTimeout(resume, milliseconds));

function complain(error) {
  if (error?.name === "AbortError") return;
  const mistakes = error?.mistakes ?? {};
  const lines = Object.entries(mistakes).map(([name, text]) => make("p", {}, text, " ", ...resetButton(name)));
  $("error").replaceChildren(...(lines.length ? lines : [make("p", {}, error?.message ?? "")]));
  $("error").hidden = !error;
  for (const control of $("controls").elements) {
    const bad = Object.hasOwn(mistakes, control.name);
    control.ariaInvalid = bad || null;
    if (bad) control.closest("label").hidden = false;
  }
}

// An address can hold what no field can mend: a time, or a setting that a logged run locks.
function resetButton(name) {
  const onclick = () => {
    if (controls[name]) controls[name].value = defaults[name];
    change({ target: { name, value: defaults[name] } });
  };
  return name in defaults ? [make("button", { textContent: `Reset ${name}`, onclick })] : [];
}

async function get(address, signal) {
  const response = await fetch(address, { signal }).catch((error) => {
    if (signal?.aborted) throw error;
  });
  if (!response?.ok) throw new Error("the explorer has stopped: start it again, and open its new address");
  const answer = await response.json();
  if (answer.error) throw Object.assign(new Error(answer.error), answer);
  return answer;
}

const opening = await get("opening").catch(complain);
const defaults = { colour: "auto", gamma: "0.5", depth: "3", normal: "z", section: "0.5", time: "", ...opening.values };
const map = new Viewport($("map"), opening.size, { moved: refresh, picked: pick });
let state, shown, drawing, picking, noting, playing = false;

function ask(what, more, signal) {
  const { clientWidth, clientHeight } = map.canvas;
  const pixels = Math.round(Math.min(Math.max(clientWidth, clientHeight, 16) * devicePixelRatio, FINEST));
  // The server knows the run that it was started with, which may lie beyond what we may ask for.
  const changed = Object.entries(state).filter(([name, value]) => !OF_THE_RUN.includes(name) || value !== defaults[name]);
  return get(`${what}?${new URLSearchParams({ ...Object.fromEntries(changed), ...map.window, pixels, ...more })}`, signal);
}

// A coarse picture and then a sharp one. Whatever was being drawn is dropped.
async function refresh({ coarse = true } = {}) {
  drawing?.abort();
  const { signal } = (drawing = new AbortController());
  map.canvas.ariaBusy = true;
  map.draw();
  clearTimeout(noting);
  noting = setTimeout(writeAddress, 150);
  try {
    if (coarse) {
      await pause(30);
      await show(await ask("picture", { pixels: COARSE }, signal), signal, true);
      await pause(60);
    }
    await show(await ask("picture", playing ? { pixels: 500 } : {}, signal), signal, false);
  } catch (error) {
    if (signal.aborted) return;
    if (map.resize(error.size)) return refresh();
    complain(error);
    playing = false;
  }
  writeAddress();
  map.canvas.ariaBusy = false;
}

async function layerOf(answer) {
  const image = Object.assign(new Image(), { src: answer.image });
  await image.decode();
  return { image, window: answer.window, unit: (answer.window[1] - answer.window[0]) / image.width };
}

async function show(answer, signal, coarse) {
  const layer = { ...(await layerOf(answer)), of: JSON.stringify(state) };
  signal.throwIfAborted();
  // Older images of the same thing fill in while the view moves; sharper ones stay on top.
  const kept = map.layers.filter((old) => old.of === layer.of).slice(-5);
  const sharper = (old) => coarse && old.unit < layer.unit;
  map.layers = [...kept.filter((old) => !sharper(old)), layer, ...kept.filter(sharper)];
  if (map.resize(answer.size)) refresh();
  map.draw();
  complain(null);
  shown = answer;
  showControls();
  showLegend(answer.legend);
  $("changes").textContent = answer.changes;
  if (coarse) return;
  showActivity(answer.activity, state.time);
  const limit = answer.shortest ? `, down to length ${short(answer.shortest)}` : "";
  $("status").textContent = `At zoom ${short(map.zoom)}: ${counted(answer.plates)} in view${limit}.`;
}

// Say what the server compiles ahead, until it has finished or gone.
async function followCompiling() {
  for (let over = false; !over; await pause(1000)) {
    const answer = await get("ahead").catch(() => ({ over: true }));
    const textContent = answer.compiling ? `Compiling ahead: ${answer.compiling}. You need not wait.` : "";
    if (textContent !== $("ahead").textContent) Object.assign($("ahead"), { hidden: !textContent, textContent });
    over = answer.over;
  }
}

function showControls() {
  const solid = Boolean(shown.section) && opening.movable, twins = shown.colours.includes("twins");
  const visible = {
    p: !shown.cells, grains: shown.cells, trigger: opening.endless && state.model === "cooling",
    gamma: twins, depth: twins, normal: solid, section: solid,
  };
  for (const name in visible) controls[name].closest("label").hidden = !visible[name];
  const label = (colour) => ({ auto: "direction, and twins when near", direction: shown.cells && "variant" })[colour] || colour;
  if (String([...controls.colour].map((option) => option.text)) !== String(shown.colours.map(label))) {
    controls.colour.replaceChildren(...shown.colours.map((colour) => new Option(label(colour), colour)));
  }
  controls.colour.value = shown.colours.includes(state.colour) ? state.colour : shown.colour;
  $("plane").textContent = `at ${shown.section}`;
}

function writeAddress() {
  const changed = Object.entries(state).filter(([name, value]) => value !== defaults[name]);
  const view = new URLSearchParams([...changed, ["x", map.x], ["y", map.y], ["zoom", map.zoom]]);
  if (String(map.size) !== String(opening.size)) view.set("size", map.size.join(" "));
  if (location.hash !== `#${view}`) history.replaceState(null, "", `#${view}`);
}

function readAddress() {
  const given = new URLSearchParams(location.hash.slice(1));
  state = Object.fromEntries(Object.entries(defaults).map(([name, value]) => [name, given.get(name) ?? value]));
  for (const name in state) if (controls[name] && name !== "time") controls[name].value = state[name];
  const size = (given.get("size") ?? "").split(" ").map(Number);
  map.size = size.length === 2 && size.every((side) => side > 0) ? size : opening.size;
  map.look(...["x", "y", "zoom"].map((name) => parseFloat(given.get(name))));
  if (opening.window && !given.has("zoom")) {
    const [left, right, bottom, top] = opening.window;
    const zoom = Math.min(map.size[0] / (right - left), map.size[1] / (top - bottom));
    map.look((left + right) / 2, (bottom + top) / 2, zoom);
  }
  forgetPoint();
  refresh();
}

function forgetPoint() {
  picking?.abort();
  map.marks = [];
  $("selection").hidden = true;
  $("point").replaceChildren();
  map.draw();
}

async function pick(click) {
  forgetPoint();
  picking = new AbortController();
  try {
    const found = await ask("point", click, picking.signal);
    const marks = (outlines = [], strong) => outlines.map((corners) => ({ corners, strong }));
    map.marks = [...marks(found.avalanche?.outlines, false), ...marks(found.outlines, true)];
    if (found.point) showPoint(found); // a click outside the sample only clears
    complain(null);
  } catch (error) {
    complain(error);
  }
  map.draw();
}

// The screen may show a preview and outlines, so the file gets a sharp picture of its own.
async function save() {
  const { frame } = map, canvas = make("canvas");
  $("save").disabled = true;
  try {
    paint(canvas, frame, [await layerOf(await ask("picture"))]);
    make("a", { href: canvas.toDataURL(), download: "nucleation.png" }).click();
  } catch (error) {
    complain(error);
  }
  $("save").disabled = false;
}

function slideTo(place) {
  const { edges } = shown.activity;
  state.time = place >= edges.length - 1 ? "" : String(edges[place]);
  showActivity(shown.activity, state.time);
  forgetPoint();
  return refresh({ coarse: !playing && shown.colour === "twins" });
}

async function play() {
  playing = !playing;
  if (!playing || $("play").textContent === "Pause") return;
  if (!shown) return void (playing = false);
  $("play").textContent = "Pause";
  let place = state.time === "" ? 0 : +$("time").value;
  while (playing) {
    await Promise.all([slideTo(place), pause(5000 / shown.activity.counts.length)]);
    place += 1;
    if (state.time === "") playing = false;
  }
  $("play").textContent = "Play";
  refresh({ coarse: false });
}

function change({ target: { name, value } }) {
  if (state[name] === value) return;
  state[name] = value;
  if (name === "model") state.time = ""; // each model has its own clock
  if (name !== "colour") forgetPoint();
  refresh();
}

$("controls").onchange = change;
controls.section.oninput = change;
$("controls").onsubmit = (event) => event.preventDefault();
$("time").oninput = (event) => {
  playing = false;
  if (shown) slideTo(+event.target.value);
};
$("play").onclick = play;
$("map").addEventListener("keydown", (event) => {
  if (event.key === "Escape") forgetPoint();
  if (event.key === " ") event.preventDefault(), play();
});
$("in").onclick = () => map.move(2);
$("out").onclick = () => map.move(0.5);
$("all").onclick = () => map.showAll();
$("clear").onclick = forgetPoint;
$("save").onclick = save;
$("journal").onclick = () => ask("commands").then(({ commands, figure, changes }) => {
  $("figure").textContent = figure;
  $("figure-changes").textContent = changes;
  $("commands").textContent = commands.join(" &&\n");
  $("copy").textContent = "Copy";
  $("dialog").showModal();
}, complain);
$("copy").onclick = () => navigator.clipboard.writeText($("commands").textContent).then(
  () => ($("copy").textContent = "Copied"),
  () => getSelection().selectAllChildren($("commands")));
onhashchange = readAddress;

const NAMES = { rectangles: "none", saved: opening.label, 3: "3 directions", 6: "6 directions" };
controls.alloy.append(...opening.alloys.map((alloy) => new Option(NAMES[alloy] ?? alloy, alloy)));
if (![...controls.model].some((option) => option.value === defaults.model)) {
  controls.model.append(new Option(defaults.model, defaults.model));
}
// Until a picture says which colours it has, so that a bad one in the address can be mended.
controls.colour.append(new Option("auto", "auto"));
$("name").textContent = opening.name || "explorer";
$("run").disabled = !opening.endless;
$("logged").hidden = opening.endless;
readAddress();
followCompiling();
