// The tachogram, and under it a timeline for each task, on one axis of time.

const LEFT_MARGIN = 88, ROW_PX = 26, TACHOGRAM_PX = 190;
const VERDICT_COLOURS = ["first", "second", "unsure"].map((name) => getComputedStyle(document.body).getPropertyValue(`--${name}`).trim());

function timelineTraces(task, row) {
  return task.labels.map((label, index) => {
    const runs = task.runs.filter((run) => run[2] === index);
    const more = { name: label, fillcolor: VERDICT_COLOURS[index], yaxis: "y3", hoveron: "fills", hoverinfo: "text", text: label };
    return boxes(runs, row - 0.36, row + 0.36, more);
  });
}

function showCourse(from, to) {
  const plot = byId("course"), range = within(from, to), rows = data.tasks.length;
  const first = Math.max(beatAt(range[0]) - 1, 0), last = Math.min(beatAt(range[1]) + 1, beats.times.length);
  const crowded = last - first > 400;
  // Among many beats, a line through the early and doubtful ones would hide the rhythm.
  const onLine = (i) => !crowded || (beats.kinds[i] === NORMAL && beats.kinds[i - 1] === NORMAL);
  const interval = (i) => (onLine(i) ? beats.intervals[i] : NaN);
  const traces = [
    boxes(data.bad_stretches, 0, 1, { name: "bad stretch", fillcolor: SHADE, yaxis: "y2", showlegend: data.bad_stretches.length > 0 }),
    {
      ...outline(first, last, (i) => beats.times[i], interval, 1000),
      name: "interval", mode: "lines", line: { color: BLUE, width: crowded ? 1 : 1.4 }, showlegend: false,
      hovertemplate: "%{y:.0f} ms<extra></extra>",
    },
    ...KINDS.map((_, kind) => {
      const shown = crowded && kind === NORMAL ? [] : beatsOfKind(kind, first, last, 400);
      return {
        ...markers(kind, kind === NORMAL ? 3 : 6),
        x: shown.map((i) => beats.times[i]), y: shown.map((i) => beats.intervals[i]),
        text: shown.map(describeBeat), hoverinfo: "text",
      };
    }),
    ...data.tasks.flatMap(timelineTraces),
    noteTrace(range),
  ];
  const height = TACHOGRAM_PX + ROW_PX * rows, split = (ROW_PX * rows) / height;
  plot.style.height = `${height + 52}px`;
  return draw(plot, traces, {
    xaxis: { ...timeAxis(plot, range), anchor: rows ? "y3" : "y" },
    yaxis: axis("RR (ms)", { domain: [split + 0.03, 1], range: data.rr_range_ms }),
    yaxis2: { range: [0, 1], overlaying: "y", visible: false, fixedrange: true },
    yaxis3: axis("", {
      domain: [0, split || 0.01], range: [rows - 0.5, -0.5], showgrid: false, visible: rows > 0,
      tickvals: data.tasks.map((_, row) => row), ticktext: data.tasks.map((task) => task.name),
    }),
    shapes: data.ecg ? [ecgMarker(ecgRange)] : [],
    margin: { l: LEFT_MARGIN, r: 10, t: 26, b: 26 },
    showlegend: true,
  });
}

function ecgMarker([x0, x1]) {
  return { type: "rect", x0, x1, y0: 0, y1: 1, yref: "paper", line: { color: INK, width: 1, dash: "dot" } };
}

function markEcgRange(range) {
  if (byId("course").layout) Plotly.relayout("course", { shapes: [ecgMarker(range)] });
}

async function startCourse() {
  const plot = byId("course");
  await showCourse(0, data.duration_s);
  onZoom(plot, showCourse);
  plot.on("plotly_doubleclick", () => showCourse(0, data.duration_s));
  // Plotly reports only clicks on points, and any place in time should do.
  plot.addEventListener("click", (event) => {
    const area = plot.querySelector(".nsewdrag").getBoundingClientRect(), [start, end] = plot.layout.xaxis.range;
    const share = (event.clientX - area.left) / area.width;
    if (data.ecg && share >= 0 && share <= 1) centreEcgOn(start + share * (end - start));
  });
}
