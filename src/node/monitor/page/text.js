// Makes elements, and words for numbers. Whatever a node says goes into the page as text.

export const NOTHING = "–";

export function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

// Text that is the same is left alone, so that it stays selected, and is not read out again.
export function write(id, text) {
  const target = document.getElementById(id);
  if (target.textContent !== text) target.textContent = text;
}

export function fill(parent, children) {
  const isSame = (child, index) => child.isEqualNode(parent.children[index]);
  if (children.length !== parent.children.length || !children.every(isSame)) {
    parent.replaceChildren(...children);
  }
}

export function count(number) {
  if (number == null) return NOTHING;
  return number.toLocaleString("en", { maximumFractionDigits: number < 10 ? 1 : 0 });
}

export function compact(number) {
  return number.toLocaleString("en", { notation: "compact", maximumFractionDigits: 1 });
}

export function latency(seconds) {
  if (seconds == null) return NOTHING;
  const [number, unit] = seconds < 1 ? [seconds * 1000, "ms"] : [seconds, "s"];
  return `${Number(number.toPrecision(2))} ${unit}`;
}

export function span(seconds) {
  if (seconds == null) return NOTHING;
  const units = [[86400, "d"], [3600, "h"], [60, "min"]];
  const [size, unit] = units.find(([size]) => seconds >= 2 * size) ?? [1, "s"];
  return `${Math.max(0, Math.floor(seconds / size))} ${unit}`;
}

// As in "Node 2 is" and "Nodes 2 and 3 are".
export function subject(noun, names, singular, plural) {
  const listed = new Intl.ListFormat("en-GB").format(names.map(String));
  return names.length === 1 ? `${noun} ${listed} ${singular}` : `${noun}s ${listed} ${plural}`;
}
