// The map: where we look, how that is moved, and the images drawn there.

const DEEPEST = 1e9;
const REACH = { mouse: 4, touch: 10 }; // pixels beside a plate within which a click selects it
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

export function short(value) {
  const plain = value === 0 || (Math.abs(value) >= 1e-3 && Math.abs(value) < 1e4);
  if (plain) return String(+value.toPrecision(3));
  const [digits, power] = value.toExponential(2).split("e");
  const raised = [...String(+power)].map((sign) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[sign] ?? "⁻").join("");
  return `${+digits === 1 ? "" : `${+digits}×`}10${raised}`;
}

export function paint(canvas, frame, layers, marks = []) {
  const { unit, clientWidth, clientHeight, window: { left, right, bottom, top } } = frame;
  canvas.width = clientWidth * devicePixelRatio;
  canvas.height = clientHeight * devicePixelRatio;
  const pen = canvas.getContext("2d");
  const place = (x, y) => [(x - left) / unit, (top - y) / unit];
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.fillStyle = "#dfe3e8";
  pen.fillRect(0, 0, clientWidth, clientHeight);
  for (const { image, window: [l, r, b, t] } of layers) {
    // Cut to the view first: a canvas has too few digits for a much enlarged image.
    const [x, y] = [Math.max(l, left), Math.min(t, top)];
    const [width, height] = [Math.min(r, right) - x, y - Math.max(b, bottom)];
    const [across, down] = [image.width / (r - l), image.height / (t - b)];
    if (width <= 0 || height <= 0) continue;
    pen.drawImage(image, (x - l) * across, (t - y) * down, width * across, height * down,
      ...place(x, y), width / unit, height / unit);
  }
  for (const { corners, strong } of marks) {
    const path = new Path2D();
    for (const corner of corners) {
      const at = place(...corner), upright = corners.length === 4 && corners[0][1] === corners[1][1];
      path.lineTo(...(upright ? at.map((each) => clamp(each, -1e5, 1e5)) : at));
    }
    path.closePath();
    for (const [colour, width] of strong ? [["#fff", 5], ["#000", 2.5]] : [["#fff", 3], ["#000", 1]]) {
      Object.assign(pen, { strokeStyle: colour, lineWidth: width }).stroke(path);
    }
  }
  scaleBar(pen, frame);
}

function scaleBar(pen, { unit, clientHeight }) {
  const most = 130 * unit, decade = 10 ** Math.floor(Math.log10(most));
  const length = decade * ([5, 2].find((n) => n * decade <= most) ?? 1), width = length / unit;
  const base = clientHeight - 12, text = `${short(length)} sample units`;
  pen.font = "12px system-ui, sans-serif";
  pen.fillStyle = "#fffffff0";
  pen.fillRect(12, base - 36, Math.max(width, pen.measureText(text).width) + 20, 36);
  pen.fillStyle = "#1d232b";
  pen.fillRect(22, base - 11, width, 4);
  pen.fillText(text, 22, base - 18);
}

export class Viewport {
  layers = []; // images with their windows, the newest last
  marks = []; // outlines of what was clicked

  constructor(canvas, size, { moved, picked }) {
    Object.assign(this, { canvas, size, moved, picked });
    this.look();
    this.#listen();
    new ResizeObserver(() => moved()).observe(canvas);
  }

  // Sample units to a pixel of the page. At zoom 1 the sample just fits.
  get unit() {
    const { clientWidth, clientHeight } = this.canvas;
    return (1.04 * Math.max(this.size[0] / clientWidth, this.size[1] / clientHeight)) / this.zoom;
  }

  get window() {
    const across = (this.unit * this.canvas.clientWidth) / 2;
    const up = (this.unit * this.canvas.clientHeight) / 2;
    return { left: this.x - across, right: this.x + across, bottom: this.y - up, top: this.y + up };
  }

  look(x = NaN, y = NaN, zoom = NaN) {
    [this.x, this.y] = [x, y].map((at, n) => clamp(isNaN(at) ? this.size[n] / 2 : at, 0, this.size[n]));
    this.zoom = clamp(zoom || 1, 1, DEEPEST);
  }

  // Zoom about a point, given in pixels right of and above the centre, and shift by pixels.
  move(factor, [u, v] = [0, 0], [right, up] = [0, 0]) {
    const zoom = clamp(this.zoom * factor, 1, DEEPEST);
    const { unit } = this, share = 1 - this.zoom / zoom;
    this.look(this.x + (u * share + right) * unit, this.y + (v * share + up) * unit, zoom);
    this.moved();
  }

  // Take the size of another section, and say whether it is new. The view stays where it can.
  resize(size) {
    if (!size || String(size) === String(this.size)) return false;
    this.size = size;
    this.look(...[this.x, this.y].map((at, n) => (this.zoom > 1 && at <= size[n] ? at : NaN)), this.zoom);
    return true;
  }

  showAll() {
    this.look();
    this.moved();
  }

  // All that a drawing of this view needs, and that stays as it is when the view moves on.
  get frame() {
    const { unit, window, canvas: { clientWidth, clientHeight } } = this;
    return { unit, window, clientWidth, clientHeight };
  }

  draw() {
    paint(this.canvas, this.frame, this.layers, this.marks);
  }

  #listen() {
    const { canvas } = this, fingers = new Map();
    const at = (event) => [event.offsetX - canvas.clientWidth / 2, canvas.clientHeight / 2 - event.offsetY];
    const apart = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);
    const pick = ([u, v], reach = REACH.mouse) =>
      this.picked({ x: this.x + u * this.unit, y: this.y + v * this.unit, reach: reach * this.unit });
    let dragged = false;
    canvas.onpointerdown = (event) => {
      if (event.button) return;
      canvas.setPointerCapture(event.pointerId);
      dragged = fingers.set(event.pointerId, at(event)).size > 1;
    };
    canvas.onpointermove = (event) => {
      const before = fingers.get(event.pointerId), now = at(event);
      if (!before || !(dragged ||= apart(before, now) > 4)) return;
      fingers.set(event.pointerId, now);
      const other = [...fingers.values()].find((finger) => finger !== now);
      if (other) this.move(apart(now, other) / apart(before, other) || 1, other);
      else this.move(1, now, [before[0] - now[0], before[1] - now[1]]);
    };
    canvas.onpointerup = (event) => {
      if (fingers.delete(event.pointerId) && !dragged) pick(at(event), REACH[event.pointerType]);
    };
    canvas.onpointercancel = (event) => fingers.delete(event.pointerId);
    canvas.ondblclick = (event) => this.move(4, at(event));
    canvas.addEventListener("wheel", (event) => {
      event.preventDefault();
      this.move(2 ** clamp(-event.deltaY / (event.deltaMode ? 6 : 200), -2, 2), at(event));
    }, { passive: false });
    const pan = (right, up) => () => this.move(1, [0, 0], [80 * right, 80 * up]);
    const keys = {
      ArrowLeft: pan(-1, 0), ArrowRight: pan(1, 0), ArrowDown: pan(0, -1), ArrowUp: pan(0, 1),
      "+": () => this.move(2), "=": () => this.move(2), "-": () => this.move(0.5),
      0: () => this.showAll(), Enter: () => pick([0, 0]),
    };
    canvas.onkeydown = (event) => {
      if (!keys[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      keys[event.key]();
    };
  }
}
