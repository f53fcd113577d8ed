// What the page says of the cluster: a verdict, a row for each node, and the map of shards.

import { NOTHING, compact, count, element, span, subject } from "./text.js";

const shardName = (shard) => (shard.shard === 0 ? "catalog" : String(shard.shard));

function isAvailable(shard, nodes) {
  const up = nodes.filter((node) => node.up && shard.voters.includes(node.id));
  return shard.leader != null && 2 * up.length > shard.voters.length;
}

// A tone, a headline and the details.
export function verdict({ nodes, shards, available, warnings, moves_left: moves, seen_from: own }) {
  if (nodes.length === 0) {
    return ["warn", `Node ${own} has not joined the cluster yet.`, "It waits for the others to reach it."];
  }
  const ids = (test) => nodes.filter(test).map((node) => node.id);
  const [silent, unready] = [ids((node) => !node.up), ids((node) => node.up && !node.ready)];
  const troubles = [
    silent.length && `${subject("Node", silent, "does", "do")} not answer.`,
    unready.length && `${subject("Node", unready, "is", "are")} not ready.`,
    ...nodes.map((node) => node.incompatibility && `Node ${node.id} serves nothing, as ${node.incompatibility}.`),
    ...warnings,
  ].filter(Boolean);
  const moving = moves ? [`Replicas left to move: ${moves}.`] : [];

  if (!available) {
    const lost = shards.filter((shard) => !isAvailable(shard, nodes)).length;
    const what = `As node ${own} sees it, ${lost} of ${shards.length} shards cannot serve, counting the catalog.`;
    return ["bad", "Unavailable.", [...(lost ? [what] : []), ...troubles].join(" ")];
  }
  if (troubles.length) {
    return ["warn", "Degraded.", [...troubles, "Every shard still has a leader and a majority.", ...moving].join(" ")];
  }
  return ["good", "Healthy.", ["Every node is ready, and every shard has a leader.", ...moving].join(" ")];
}

function state(node) {
  const [tone, word] = !node.up ? ["bad", "no answer"] : node.ready ? ["good", "ready"] : ["warn", "not ready"];
  return element("span", `pill ${tone}`, node.state === "active" ? word : `${word}, ${node.state}`);
}

export function nodeRows({ nodes, vitals, seen_from: own }, rates) {
  return nodes.map((node) => {
    const words = [
      node.id === own ? `${node.id} (this one)` : String(node.id),
      state(node),
      node.address,
      node.failure_domain ?? NOTHING,
      node.version == null ? NOTHING : `${node.version}, supports ${node.supports}`,
    ];
    const numbers = [
      span(vitals[node.id]?.uptime_seconds),
      ...[node.leads, node.replicas, vitals[node.id]?.sessions, rates.get(node.id)].map(count),
    ];
    return element("tr", "",
      ...words.map((word) => element("td", "", word)),
      ...numbers.map((number) => element("td", "number", number)));
  });
}

function replicaCell(replica) {
  if (!replica) return element("td", "");
  const role = replica.role ?? "silent";
  const lag = replica.lag == null ? "" : compact(replica.lag);
  const words = { leader: "leader", follower: lag || NOTHING, learner: `↑ ${lag}`, loading: "loading", silent: `× ${lag}` };
  return element("td", "", element("span", role, words[role]));
}

export function shardRows({ nodes, shards, replicas }) {
  const row = (title, cells) => element("tr", "", element("th", "", title), ...cells);
  const heading = (shard) => (isAvailable(shard, nodes)
    ? element("th", "", shardName(shard))
    : element("th", "bad", `${shardName(shard)} !`));
  return [
    row("Shard", shards.map(heading)),
    ...nodes.map((node) => row(`Node ${node.id}`, replicas.map((shard) => replicaCell(shard[node.id])))),
    row("Term", shards.map((shard) => element("td", "", String(shard.term)))),
  ];
}
