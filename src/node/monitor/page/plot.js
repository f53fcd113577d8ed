// Draws lines over time into an <svg>. The window widens from one minute to five as points come.

import { GAP_SECONDS, MEMORY_SECONDS } from "./traffic.js";

const MARGIN = { left: 52, right: 4, top: 8, bottom: 20 };

function shape(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

// An axis has the levels of its grid, and gives a value's height from 0 to 1.
export function linear(values) {
  const highest = Math.max(4, ...values);
  const power = 10 ** Math.floor(Math.log10(highest / 4));
  const step = [1, 2, 5, 10].map((times) => times * power).find((step) => 4 * step >= highest);
  const levels = Array.from({ length: Math.ceil(highest / step) + 1 }, (_, index) => index * step);
  return { levels, height: (value) => value / levels.at(-1) };
}

// So that one slow second does not flatten the rest. It always has the decade from 1 to 10 ms.
export function logarithmic(values) {
  const low = Math.floor(Math.log10(Math.min(0.001, ...values)));
  const high = Math.ceil(Math.log10(Math.max(0.01, ...values)));
  const levels = Array.from({ length: high - low + 1 }, (_, index) => 10 ** (low + index));
  return { levels, height: (value) => (Math.log10(value) - low) / (high - low) };
}

// The stretches of points that have a value for `key`, with no gap in time.
function stretches(points, key) {
  const found = [];
  points.forEach((point, index) => {
    const before = points[index - 1];
    if (point[key] == null) return;
    if (before?.[key] == null || point.at - before.at > GAP_SECONDS) found.push([]);
    found.at(-1).push(point);
  });
  return found;
}

// `keys` name the points' fields, and are the lines' classes.
export function plot(svg, points, now, { keys, scale, label }) {
  const { width, height } = svg.getBoundingClientRect();
  const [left, right] = [MARGIN.left, width - MARGIN.right];
  const [top, bottom] = [MARGIN.top, height - MARGIN.bottom];
  const age = now - (points[0]?.at ?? now);
  const seconds = [60, 120].find((seconds) => age <= seconds) ?? MEMORY_SECONDS;
  const values = points.flatMap((point) => keys.flatMap((key) => point[key] ?? []));
  const axis = scale(values);
  const x = (at) => right - (right - left) * (now - at) / seconds;
  const y = (value) => bottom - (bottom - top) * axis.height(value);

  const grid = axis.levels.flatMap((level) => [
    shape("line", { x1: left, x2: right, y1: y(level), y2: y(level) }),
    shape("text", { x: left - 8, y: y(level) + 4, "text-anchor": "end" }, label(level)),
  ]);
  const times = [[seconds, "start"], [seconds / 2, "middle"], [0, "end"]].map(([ago, anchor]) =>
    shape("text", { x: x(now - ago), y: height - 3, "text-anchor": anchor }, ago ? `${ago} s ago` : "now"));
  const lines = keys.flatMap((key) => stretches(points, key).flatMap((stretch) => {
    const path = stretch.map((point) => `${x(point.at)},${y(point[key])}`).join(" ");
    const [from, to] = [x(stretch[0].at), x(stretch.at(-1).at)];
    return [
      shape("path", { class: `area ${key}`, d: `M${from},${bottom} ${path} ${to},${bottom}z` }),
      // The empty segment makes a dot of a lone point.
      shape("path", { class: `curve ${key}`, d: `M${path} h0` }),
    ];
  }));
  svg.replaceChildren(...grid, ...times, ...lines);
}
