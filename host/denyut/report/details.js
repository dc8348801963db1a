// The three small plots, and the start of the page.

function leaveEmpty(id, why) {
  byId(id).classList.add("empty");
  byId(id).textContent = why;
}

function showPoincare() {
  const paired = (i) => i > 0 && beats.intervals[i - 1] + beats.intervals[i] > 0;
  const traces = [NORMAL, PREMATURE].map((kind) => {
    const all = beatsOfKind(kind, 0, beats.times.length).filter(paired);
    const stride = Math.ceil(beats.times.length / data.poincare_points);
    const shown = all.filter((_, n) => n % stride === 0);
    return {
      ...markers(kind, 4.5), opacity: 0.55, hoverinfo: "text", text: shown.map(describeBeat), customdata: shown,
      x: shown.map((i) => beats.intervals[i - 1]), y: shown.map((i) => beats.intervals[i]),
    };
  });
  if (!traces[NORMAL].x.length) return leaveEmpty("poincare", "Too few beats");
  const range = data.rr_range_ms, [low, high] = range;
  return draw("poincare", traces, {
    xaxis: axis("Interval (ms)", { range, constrain: "domain" }),
    yaxis: axis("Next interval (ms)", { range, scaleanchor: "x", constrain: "domain" }),
    shapes: [{ type: "line", x0: low, y0: low, x1: high, y1: high, layer: "below", line: { color: "#cbd3db", width: 1 } }],
  }).then((plot) => plot.on("plotly_click", ({ points }) => data.ecg && centreEcgOn(beats.times[points[0].customdata])));
}

function showSpectrum() {
  if (!data.spectrum) return leaveEmpty("spectrum", "Too few regular beats");
  const { hz, power, bands } = data.spectrum, colours = ["#8a96a3", BLUE, "#2b9a80"];
  const traces = bands.map(([name, low, high], band) => {
    const inBand = (_, i) => (hz[i + 1] ?? Infinity) > low && hz[i] <= high;
    return {
      name, x: hz.filter(inBand), y: power.filter(inBand), mode: "lines", fill: "tozeroy",
      line: { color: colours[band], width: 1.5 }, hovertemplate: "%{x:.3f} Hz",
    };
  });
  return draw("spectrum", traces, {
    xaxis: axis("Frequency (Hz)"),
    yaxis: axis("ms² per Hz", { rangemode: "tozero" }),
    annotations: bands.map(([name, low, high], band) => ({
      text: name, x: (low + high) / 2, y: 1, yref: "paper", yanchor: "bottom", showarrow: false, font: { color: colours[band] },
    })),
    margin: { l: 52, r: 10, t: 24, b: 40 },
  });
}

function showMedianBeat() {
  if (!data.median_beat) return leaveEmpty("median", "Too few clean beats");
  const { times_ms, values, intervals } = data.median_beat;
  const heightOf = (name) => (name === "QT" ? 0.03 : 0.14);
  return draw("median", [{ x: times_ms, y: values, mode: "lines", line: { color: RED, width: 2 }, hovertemplate: "%{x:.0f} ms<extra></extra>" }], {
    xaxis: axis("Time from R (ms)", { showgrid: false, anchor: "free", position: 0 }),
    yaxis: axis(data.ecg.unit, { domain: [0.24, 1] }),
    shapes: intervals.flatMap(([name, x0, x1]) => [
      { type: "line", x0, x1, y0: heightOf(name), y1: heightOf(name), yref: "paper", line: { color: name === "QRS" ? INK : BLUE, width: 3 } },
      ...[x0, x1].map((x) => ({
        type: "line", x0: x, x1: x, y0: heightOf(name), y1: 1, yref: "paper", layer: "below", line: { color: "#cbd3db", width: 1, dash: "dot" },
      })),
    ]),
    annotations: intervals.map(([name, x0, x1]) => ({
      text: name, x: (x0 + x1) / 2, y: heightOf(name), yref: "paper", yanchor: "bottom", showarrow: false, font: { size: 11 },
    })),
  });
}

if (data.ecg) await startEcg();
await startCourse();
await Promise.all([showPoincare(), showSpectrum(), data.ecg && showMedianBeat()]);
document.body.dataset.ready = performance.now().toFixed(0);
