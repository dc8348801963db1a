// What the plots share: the data, the colours, and an axis of time.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);

const INK = "#1c2733", QUIET = "#5c6b7a", GRID = "#eceff2", BLUE = "#2a6fb0", RED = "#c9304b", PURPLE = "#7a4bb0";
const SHADE = "rgba(120, 132, 145, 0.2)";
const KINDS = [
  { name: "normal", color: BLUE, symbol: "circle" },
  { name: "premature", color: "#e08600", symbol: "diamond" },
  { name: "doubtful", color: "#8a96a3", symbol: "x" },
];
const NORMAL = 0, PREMATURE = 1;

function bytesOf(base64) {
  const text = atob(base64), bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return bytes;
}

const beats = {
  times: new Float64Array(bytesOf(data.beats.times_s).buffer),
  intervals: new Float32Array(bytesOf(data.beats.rr_ms).buffer),
  kinds: bytesOf(data.beats.kinds),
};

/** The index of the first beat at or after `time`. */
function beatAt(time) {
  let low = 0, high = beats.times.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (beats.times[middle] < time) low = middle + 1;
    else high = middle;
  }
  return low;
}

function clock(seconds, decimals = 0) {
  const rounded = Number(seconds.toFixed(decimals)), minutes = Math.floor(rounded / 60);
  const rest = (rounded % 60).toFixed(decimals).padStart(decimals ? decimals + 3 : 2, "0");
  if (data.duration_s < 3600) return `${minutes}:${rest}`;
  return `${Math.floor(minutes / 60)}:${String(minutes % 60).padStart(2, "0")}:${rest}`;
}

function axis(title, more) {
  return { title: { text: title, standoff: 6 }, gridcolor: GRID, zeroline: false, fixedrange: true, ticklabelstandoff: 4, ...more };
}

function timeAxis(plot, [start, end]) {
  const steps = [0.04, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 14400, 43200, 86400];
  const step = steps.find((s) => (end - start) / s < plot.clientWidth / 90) ?? 7 * 86400;
  const tickvals = [];
  for (let n = Math.ceil(start / step); n * step <= end; n++) tickvals.push(n * step);
  const ticktext = tickvals.map((time) => clock(time, step < 0.1 ? 2 : step < 1 ? 1 : 0));
  return axis("", { range: [start, end], tickvals, ticktext, fixedrange: false });
}

/** A range within the recording, as near as can be to the one asked for. */
function within(start, end, longest = Infinity) {
  const span = Math.min(Math.max(end - start, 0.4), longest, data.duration_s);
  const first = Math.min(Math.max((start + end - span) / 2, 0), data.duration_s - span);
  return [first, first + span];
}

function draw(plot, traces, layout) {
  const usual = {
    font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: QUIET },
    margin: { l: 52, r: 10, t: 10, b: 40 },
    legend: { orientation: "h", x: 1, xanchor: "right", y: 1, yanchor: "bottom", itemclick: false, itemdoubleclick: false },
    showlegend: false,
    hovermode: "closest",
  };
  const config = { displayModeBar: false, responsive: true, doubleClick: false, showTips: false };
  return Plotly.react(plot, traces, { ...usual, ...layout }, config);
}

function onZoom(plot, show) {
  plot.on("plotly_relayout", (change) => {
    if (Object.keys(change).some((key) => key.startsWith("xaxis.range"))) show(...plot.layout.xaxis.range);
  });
}

/** Many boxes as one trace: thousands of shapes would be slow. */
function boxes(spans, bottom, top, more) {
  return {
    x: spans.flatMap(([start, end]) => [start, start, end, end, null]),
    y: spans.flatMap(() => [bottom, top, top, bottom, null]),
    mode: "lines", fill: "toself", line: { width: 0 }, hoverinfo: "skip", showlegend: false, ...more,
  };
}

/** The lowest and the highest point in each of `count` columns: the same picture, drawn faster. */
function outline(first, last, timeOf, valueOf, count) {
  const x = [], y = [], width = Math.max(1, Math.floor((last - first) / count));
  for (let from = first; from < last; from += width) {
    let low = -1, high = -1;
    for (let i = from; i < Math.min(from + width, last); i++) {
      if (Number.isNaN(valueOf(i))) continue;
      if (low < 0 || valueOf(i) < valueOf(low)) low = i;
      if (high < 0 || valueOf(i) > valueOf(high)) high = i;
    }
    for (const i of new Set([Math.min(low, high), Math.max(low, high)])) {
      x.push(timeOf(i < 0 ? from : i));
      y.push(i < 0 ? null : valueOf(i));
    }
  }
  return { x, y };
}

/** The indices of one kind's beats; of a crowd, an even sample. */
function beatsOfKind(kind, first, last, most = Infinity) {
  const found = [];
  for (let i = first; i < last; i++) if (beats.kinds[i] === kind) found.push(i);
  const stride = Math.max(1, Math.ceil(found.length / most));
  return found.filter((_, n) => n % stride === 0);
}

function markers(kind, size) {
  const { name, color, symbol } = KINDS[kind];
  return { name, mode: "markers", marker: { color, symbol, size } };
}

/** What was typed during the recording, along the top of a plot. Written out where there is room. */
function noteTrace([start, end]) {
  const shown = data.notes.filter(([time]) => time >= start && time <= end);
  return {
    name: "note", x: shown.map(([time]) => time), y: shown.map(() => 0.96), text: shown.map(([, text]) => text),
    mode: shown.length > 8 ? "markers" : "markers+text", textposition: "middle right", textfont: { color: PURPLE },
    marker: { color: PURPLE, symbol: "triangle-down", size: 9 }, yaxis: "y2", hoverinfo: "text",
  };
}

function describeBeat(i) {
  const interval = Number.isNaN(beats.intervals[i]) ? "" : `, ${beats.intervals[i].toFixed(0)} ms`;
  return `${clock(beats.times[i], 2)} ${KINDS[beats.kinds[i]].name}${interval}`;
}
