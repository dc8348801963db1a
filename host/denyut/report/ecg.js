// The ECG strip. Only the pieces in view are unpacked; waveform.py describes them.

const USUAL_SPAN_S = 10, LONGEST_SPAN_S = 600, MISSING = -32768;
const pieces = byId("waveform").textContent.split("\n");
let ecgRange = [0, USUAL_SPAN_S];

async function unpack(piece = "") {
  const samples = new Float64Array(data.ecg.piece_samples).fill(NaN);
  if (!piece) return samples;
  const [middle, step, packed] = piece.split(" ");
  const stream = new Blob([bytesOf(packed)]).stream().pipeThrough(new DecompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
  const count = bytes.length / 2, offset = Number(middle), scale = Number(step);
  for (let i = 0, level = 0; i < count; i++) {
    const zigzag = bytes[i] | (bytes[count + i] << 8);
    level = ((level + ((zigzag >> 1) ^ -(zigzag & 1))) << 16) >> 16;
    if (level !== MISSING) samples[i] = offset + level * scale;
  }
  return samples;
}

async function showEcg(from, to) {
  const range = (ecgRange = within(from, to, LONGEST_SPAN_S)), [start, end] = range;
  const { fs_hz, start_s, piece_samples: size, unit } = data.ecg, plot = byId("ecg");
  const indexOf = (time) => Math.max(0, Math.round((time - start_s) * fs_hz));
  const first = indexOf(start), last = indexOf(end) + 1, unpacked = [];
  for (let n = Math.floor(first / size); n * size < last; n++) unpacked[n] = await unpack(pieces[n]);
  if (range !== ecgRange) return; // the user has moved on meanwhile
  const sample = (i) => unpacked[Math.floor(i / size)][i % size];

  const bad = data.bad_stretches.filter(([since, until]) => until > start && since < end);
  const traces = [
    boxes(bad, 0, 1, { name: "bad stretch", fillcolor: SHADE, yaxis: "y2", showlegend: bad.length > 0 }),
    {
      ...outline(first, last, (i) => start_s + i / fs_hz, sample, 2500),
      name: "ECG", mode: "lines", line: { color: INK, width: 1.2, simplify: false }, hoverinfo: "skip", showlegend: false,
    },
    ...KINDS.map((_, kind) => {
      const shown = beatsOfKind(kind, beatAt(start), beatAt(end));
      return {
        ...markers(kind, end - start > 90 && kind === NORMAL ? 3 : 8),
        x: shown.map((i) => beats.times[i]),
        y: shown.map((i) => sample(indexOf(beats.times[i]))),
        text: shown.map(describeBeat), hoverinfo: "text",
      };
    }),
    noteTrace(range),
  ];
  const named = bad.filter(([since, until]) => Math.min(until, end) - Math.max(since, start) > (end - start) / 20);
  await draw(plot, traces, {
    xaxis: timeAxis(plot, range),
    yaxis: axis(unit),
    yaxis2: { range: [0, 1], overlaying: "y", visible: false, fixedrange: true },
    annotations: named.map(([since, , reason]) => ({
      text: reason, x: Math.max(since, start), xanchor: "left", y: 1, yref: "paper", showarrow: false,
    })),
    margin: { l: LEFT_MARGIN, r: 10, t: 26, b: 26 },
    showlegend: true,
  });
  markEcgRange(range);
}

function centreEcgOn(time) {
  const span = ecgRange[1] - ecgRange[0];
  return showEcg(time - span / 2, time + span / 2);
}

async function startEcg() {
  await showEcg(data.ecg.opens_at_s, data.ecg.opens_at_s + USUAL_SPAN_S);
  const move = (startBy, endBy) => () => {
    const [start, end] = ecgRange;
    showEcg(start + startBy * (end - start), end + endBy * (end - start));
  };
  onZoom(byId("ecg"), showEcg);
  byId("ecg").on("plotly_doubleclick", move(-1, 1));
  byId("earlier").onclick = move(-0.8, -0.8);
  byId("later").onclick = move(0.8, 0.8);
  byId("closer").onclick = move(0.25, -0.25);
  byId("wider").onclick = move(-0.5, 0.5);
  const places = {
    "next-premature": beats.times.filter((_, i) => beats.kinds[i] === PREMATURE),
    "next-bad": data.bad_stretches.map(([start]) => start),
  };
  for (const [id, times] of Object.entries(places)) {
    byId(id).disabled = !times.length;
    byId(id).onclick = () => centreEcgOn(times.find((time) => time > ecgRange[1]) ?? times[0]);
  }
}
