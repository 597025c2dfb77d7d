// The legend, the activity and the clicked plate. All text goes in as text, never as markup.

import { short } from "./map.js";

export const $ = (id) => document.getElementById(id);

export function make(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

function table(rows, properties = {}, head = null) {
  const line = (tag) => (cells) => make("tr", {}, ...cells.map((cell) => make(tag, {}, cell)));
  return make("table", properties, ...(head ? [line("th")(head)] : []), ...rows.map(line("td")));
}

function painted(element, background) {
  element.style.background = background;
  return element;
}

export const counted = (n) => `${n.toLocaleString("en")} plate${n === 1 ? "" : "s"}`;

export function showLegend({ keys = [], lines, ramp, note }) {
  const key = (className) => ([label, colour]) =>
    make("span", { className: label.length > 18 ? "wide" : "" }, painted(make("i", { className }), colour), label);
  const parts = [...[...keys, ["austenite", "#fff"]].map(key("")), ...lines.map(key("line"))];
  if (ramp) {
    const colours = [ramp.colours[0], ...ramp.colours];
    const labels = [short(ramp.ends[0]), ramp.title, short(ramp.ends[1])];
    parts.unshift(make("div", { className: "wide" },
      painted(make("div", { className: "ramp" }), `linear-gradient(to right, ${colours})`),
      make("div", { className: "ends" }, ...labels.map((label) => make("span", {}, label)))));
  }
  if (note) parts.push(make("p", { className: "wide note" }, note));
  $("legend").replaceChildren(...parts);
}

export function showActivity({ edges, counts, linear }, time) {
  const most = Math.max(...counts, 1), svg = $("activity");
  const reached = time === "" ? counts.length : edges.findLastIndex((edge) => edge <= +time);
  svg.setAttribute("viewBox", `0 0 ${counts.length} 1`);
  svg.replaceChildren(...counts.map((count, n) => {
    const bar = document.createElementNS(svg.namespaceURI, "rect");
    const height = count && Math.max(count / most, 0.04);
    const shape = { x: n + 0.08, y: 1 - height, width: 0.84, height, class: n < reached ? "past" : "" };
    for (const name in shape) bar.setAttribute(name, shape[name]);
    return bar;
  }));
  Object.assign($("time"), { max: counts.length, value: Math.max(reached, 0) });
  $("moment").value = time === "" ? "all times" : `t = ${short(+time)}`;
  $("time").setAttribute("aria-valuetext", $("moment").value);
  const title = `activity in view: plates by ${linear ? "" : "log "}time, peak ${most.toLocaleString("en")}`;
  [short(edges[0]), title, short(edges.at(-1))].forEach((text, n) => {
    $("axis").children[n].textContent = text;
  });
}

export function showPoint({ point, row, ancestors, avalanche, gradient, distance }) {
  const parts = [make("h2", {}, row ? "Plate" : "Austenite, at this resolution"), make("p", { className: "note" }, `at ${point.join(", ")}`)];
  if (gradient) {
    parts.push(make("p", {}, `∇y, at distance ${short(distance)} from the wells:`),
      table(gradient.map((line) => line.map((entry) => entry.toFixed(5))), { id: "gradient" }));
  }
  if (avalanche) {
    const origin = avalanche.triggered ? "It was set off by its parent" : "It began its avalanche";
    parts.push(make("p", { id: "avalanche" }, `${origin}. That avalanche has ${counted(avalanche.plates)} in view.`));
  }
  if (row) {
    const fold = (id, open, title, content) => make("details", { id, open }, make("summary", {}, title), content);
    parts.push(fold("row", true, "Its row of the log", table(row)),
      fold("ancestors", false, `Ancestors (${ancestors.length})`, table(ancestors, {}, ["generation", "time", "length"])));
  }
  $("point").replaceChildren(...parts);
  $("selection").hidden = false;
  $("selection").scrollIntoView({ block: "nearest" });
}
