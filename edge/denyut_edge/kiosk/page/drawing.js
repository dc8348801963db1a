// The two canvases: the mirror with its outlines, and the pulse wave.

const MIRROR_PX = 1024;
const WAVE_SPAN_S = 4.5;
const WAVE_DELAY_S = 0.7; // the wave comes twice a second, and must not run out in between

const accent = () => getComputedStyle(document.body).getPropertyValue("--accent");

function oval(pen, x, y, radius, colour, width, dashes = []) {
  pen.beginPath();
  pen.ellipse(x, y, radius, 1.3 * radius, 0, 0, 2 * Math.PI);
  pen.strokeStyle = colour;
  pen.lineWidth = width;
  pen.setLineDash(dashes);
  pen.stroke();
}

function tag(pen, x, y, text) {
  pen.beginPath();
  pen.roundRect(x - 46, y - 26, 92, 52, 26);
  pen.fillStyle = "#08141fd0";
  pen.fill();
  pen.font = `600 32px ${getComputedStyle(document.body).fontFamily}`;
  pen.textAlign = "center";
  pen.fillStyle = "#f4f8fb";
  pen.fillText(text, x, y + 11);
}

function fit(canvas, picture) {
  const scale = MIRROR_PX / Math.max(picture.width, picture.height);
  const [width, height] = [picture.width, picture.height].map((side) => Math.round(side * scale));
  if (canvas.width === width && canvas.height === height) return;
  Object.assign(canvas, { width, height });
  canvas.style.setProperty("--aspect", width / height);
}

export function drawMirror(canvas, picture, view, zone) {
  const pen = canvas.getContext("2d");
  if (!picture) return pen.clearRect(0, 0, canvas.width, canvas.height);
  fit(canvas, picture);
  const { width, height } = canvas;
  const centre = (box) => [(width * (box.left + box.right)) / 2, (height * (box.top + box.bottom)) / 2];
  pen.drawImage(picture, 0, 0, width, height);
  if (view.phase === "idle") {
    pen.fillStyle = "#08141f60";
    pen.fillRect(0, 0, width, height);
    oval(pen, ...centre(zone), 0.22 * Math.min(width, height), accent(), 6, [22, 16]);
  }
  for (const { box, is_visitor: isVisitor, bpm } of view.outlines) {
    const [x, y] = centre(box);
    const radius = 0.58 * width * (box.right - box.left);
    oval(pen, x, y, radius, isVisitor ? accent() : "#ffffff90", isVisitor ? 8 : 3);
    if (!isVisitor && bpm !== null) tag(pen, x, y + 1.3 * radius, Math.round(bpm));
  }
}

export function drawWave(canvas, wave, waveHz, ageS) {
  const pen = canvas.getContext("2d");
  const { width, height } = canvas;
  pen.clearRect(0, 0, width, height);
  pen.beginPath();
  wave.forEach((level, index) => {
    const agoS = (wave.length - 1 - index) / waveHz + ageS - WAVE_DELAY_S;
    pen.lineTo(width * (1 - agoS / WAVE_SPAN_S), height * (0.5 - 0.47 * level));
  });
  pen.strokeStyle = accent();
  pen.lineWidth = 7;
  pen.lineJoin = "round";
  pen.stroke();
}
