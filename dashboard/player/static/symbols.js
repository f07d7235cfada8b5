// The marks on the map. Each status has a shape of its own, so that colour is never the only cue.
Erm.symbols = (() => {
  const { colour } = Erm;
  const FONT = '"Source Sans", system-ui, sans-serif';

  const STATUSES = {
    wait: { label: "Free, at a station", colour: "blue", sides: 0 },
    return: { label: "Heading back", colour: "blue", sides: 0, hollow: true },
    rebalance: { label: "Moved to cover", colour: "purple", sides: 4, turn: 0, grow: 1.3 },
    respond: { label: "Going to a call", colour: "red", sides: 3, turn: -1 / 4, grow: 1.5 },
    scene: { label: "On scene", colour: "red", sides: 4, turn: 1 / 8, grow: 1.25 },
    transport: { label: "To or at hospital", colour: "green", sides: 6, turn: 0, grow: 1.12 },
    out: { label: "Out of service", colour: "grey", sides: 0, struck: true },
  };
  const statusOf = (kind) => STATUSES[kind === "handover" ? "transport" : kind];

  function outline(pen, x, y, radius, sides, turn = 0) {
    pen.beginPath();
    if (!sides) pen.arc(x, y, radius, 0, 2 * Math.PI);
    for (let corner = 0; corner < sides; corner++) {
      const angle = 2 * Math.PI * (turn + corner / sides);
      pen.lineTo(x + radius * Math.cos(angle), y + radius * Math.sin(angle));
    }
    pen.closePath();
  }

  function paint(pen, fill, stroke, width = 1.5) {
    Object.assign(pen, { lineWidth: width, lineJoin: "round" });
    if (fill) Object.assign(pen, { fillStyle: colour(fill) }).fill();
    if (stroke) Object.assign(pen, { strokeStyle: colour(stroke) }).stroke();
  }

  function write(pen, text, x, y, ink, size, halo) {
    Object.assign(pen, { font: `700 ${size}px ${FONT}`, textAlign: "center", textBaseline: "middle" });
    if (halo) Object.assign(pen, { strokeStyle: colour("page"), lineWidth: 3 }).strokeText(text, x, y + 0.5);
    pen.fillStyle = colour(ink);
    pen.fillText(text, x, y + 0.5);
  }

  function cross(pen, x, y, reach, ink, width) {
    pen.beginPath();
    for (const side of [-reach, reach]) {
      pen.moveTo(x - reach, y + side);
      pen.lineTo(x + reach, y - side);
    }
    paint(pen, null, ink, width);
  }

  function unit(pen, x, y, kind, label, radius = 9) {
    const status = statusOf(kind);
    if (status.struck) cross(pen, x, y, radius * 1.15, "ink", 2.5);
    outline(pen, x, y, radius * (status.grow ?? 1) - (status.hollow ? 0.7 : 0), status.sides, status.turn);
    if (status.hollow) paint(pen, "page", status.colour, 2);
    else paint(pen, status.colour, "page");
    write(pen, label, x, y, status.hollow ? "ink" : "page", radius * (label.length > 2 ? 0.95 : 1.25));
  }

  function station(pen, x, y, closed) {
    pen.beginPath();
    for (const [east, south] of [
      [-5, 5],
      [-5, -1],
      [0, -6],
      [5, -1],
      [5, 5],
    ])
      pen.lineTo(x + east, y + south);
    pen.closePath();
    paint(pen, "page", "faint");
    if (closed) cross(pen, x, y, 7, "red", 2);
  }

  function hospital(pen, x, y) {
    outline(pen, x, y, 8.5, 4, 1 / 8);
    paint(pen, "page", "green");
    write(pen, "H", x, y, "green", 9);
  }

  function call(pen, x, y, waiting) {
    outline(pen, x, y, waiting ? 8 : 4, 0);
    paint(pen, waiting ? "amber" : "red", waiting ? "ink" : "page");
    if (waiting) return write(pen, "!", x, y, "black", 11);
    outline(pen, x, y, 7.5, 0);
    paint(pen, null, "red");
  }

  function arrow(pen, from, to, width, clearance = 11) {
    const length = Math.hypot(to.x - from.x, to.y - from.y);
    if (length < clearance + 4) return;
    const bend = {
      x: (from.x + to.x) / 2 - (to.y - from.y) * 0.18,
      y: (from.y + to.y) / 2 + (to.x - from.x) * 0.18,
    };
    const angle = Math.atan2(to.y - bend.y, to.x - bend.x),
      head = 3.5 + width;
    const x = to.x - (clearance + head) * Math.cos(angle),
      y = to.y - (clearance + head) * Math.sin(angle);
    pen.beginPath();
    pen.moveTo(from.x, from.y);
    pen.quadraticCurveTo(bend.x, bend.y, x, y);
    paint(pen, null, "purple", width);
    outline(pen, x, y, head, 3, angle / (2 * Math.PI));
    paint(pen, "purple");
  }

  // Sizes a canvas for the screen's density, clears it, and gives its pen.
  function freshPen(canvas, width, height) {
    const [across, down] = [width, height].map((size) => Math.round(size * devicePixelRatio));
    if (canvas.width !== across || canvas.height !== down) {
      Object.assign(canvas, { width: across, height: down });
      Object.assign(canvas.style, { width: `${width}px`, height: `${height}px` });
    }
    const pen = canvas.getContext("2d");
    pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    pen.clearRect(0, 0, width, height);
    return pen;
  }

  const COVER_BANDS = [
    { upTo: 240, label: "4", colour: "near", opacity: 0.34 },
    { upTo: 480, label: "8", colour: "near", opacity: 0.14 },
    { upTo: 720, label: "12", colour: "far", opacity: 0.15 },
    { upTo: Infinity, label: "more", colour: "far", opacity: 0.36 },
  ];

  return {
    STATUSES,
    COVER_BANDS,
    statusOf,
    outline,
    paint,
    write,
    unit,
    station,
    hospital,
    call,
    arrow,
    freshPen,
  };
})();
