// Asks the node for status.json every second, and shows it, or says that no answer came.

import { nodeRows, shardRows, verdict } from "./cluster.js";
import { linear, logarithmic, plot } from "./plot.js";
import { compact, count, fill, latency, span, write } from "./text.js";
import { Traffic } from "./traffic.js";

const PAUSE_MILLISECONDS = 1000;
// The node itself waits a second for the others.
const PATIENCE_MILLISECONDS = 4000;

const traffic = new Traffic();
const clock = () => performance.now() / 1000;
// Which node last answered, and when.
let heard = null;

function announce([tone, headline, detail]) {
  document.getElementById("verdict").className = tone;
  document.title = `${headline.replace(/\.$/, "")} · eppcluster`;
  write("headline", headline);
  write("detail", detail);
}

function showFigures({ vitals, counts, now }) {
  const nodes = Object.values(vitals);
  const latest = traffic.rates.size ? traffic.points.at(-1) : null;
  const backup = Math.max(0, ...nodes.map((node) => node.last_backup));
  write("rate", count(latest?.rate));
  write("p99", latency(latest?.p99));
  write("sessions", count(nodes.reduce((total, node) => total + node.sessions, 0)));
  write("backup", backup ? `${span(now - backup)} ago` : "unknown");
  for (const [name, number] of Object.entries(counts)) write(name, count(number));
}

function showPlots() {
  const draw = (id, options) => plot(document.getElementById(id), traffic.points, heard?.at ?? 0, options);
  draw("rate-plot", { keys: ["failures", "rate"], scale: linear, label: compact });
  draw("latency-plot", { keys: ["p99", "p50"], scale: logarithmic, label: latency });
}

function show(status) {
  heard = { node: status.seen_from, at: clock(), time: new Date() };
  traffic.add(heard.at, status);
  announce(verdict(status));
  write("identity", `cluster ${status.cluster} at version ${status.cluster_version}, as node ${status.seen_from} sees it`);
  showFigures(status);
  showPlots();
  fill(document.querySelector("#nodes tbody"), nodeRows(status, traffic.rates));
  fill(document.getElementById("shards"), shardRows(status));
}

function showSilence() {
  const who = heard ? `Node ${heard.node}, which serves this page,` : "The node that serves this page";
  const since = heard ? `What is below is from ${heard.time.toLocaleTimeString("en-GB")}. ` : "";
  announce(["bad", `${who} does not answer.`, `${since}The cluster may be well: open another node's page.`]);
}

async function ask() {
  try {
    const response = await fetch("status.json", { signal: AbortSignal.timeout(PATIENCE_MILLISECONDS) });
    return response.ok ? await response.json() : null;
  } catch {
    return null;
  }
}

async function refresh() {
  const status = await ask();
  setTimeout(refresh, PAUSE_MILLISECONDS);
  document.body.classList.toggle("stale", !status);
  if (status) show(status);
  else showSilence();
}

addEventListener("resize", showPlots);
refresh();
