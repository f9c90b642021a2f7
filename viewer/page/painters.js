// Two painters with the same methods: one for a canvas and one for an SVG file.
// A style is { fill, stroke, width, opacity }; a path is a list of runs of pixels.

const FONT = "Helvetica, Arial, sans-serif";

class CanvasPainter {
  constructor(canvas, width, height, density) {
    Object.assign(this, { width, height, density });
    const size = { width: Math.round(width * density), height: Math.round(height * density) };
    if (canvas.width !== size.width || canvas.height !== size.height) Object.assign(canvas, size);
    this.context = canvas.getContext("2d");
    this.context.setTransform(density, 0, 0, density, 0, 0);
    this.context.lineJoin = this.context.lineCap = "round";
  }

  image(canvas, smooth = true) {
    Object.assign(this.context, { globalAlpha: 1, imageSmoothingEnabled: smooth });
    this.context.drawImage(canvas, 0, 0, this.width, this.height);
  }

  path(runs, closed, { fill, stroke, width = 1, opacity = 1 }) {
    const context = this.context;
    context.beginPath();
    for (const run of runs) {
      run.forEach(([x, y], i) => (i ? context.lineTo(x, y) : context.moveTo(x, y)));
      if (closed) context.closePath();
    }
    context.globalAlpha = opacity;
    if (fill) Object.assign(context, { fillStyle: fill }).fill();
    if (stroke) Object.assign(context, { strokeStyle: stroke, lineWidth: width }).stroke();
  }

  text(words, [x, y], { fill, size }) {
    const context = Object.assign(this.context, {
      font: `bold ${size}px ${FONT}`, fillStyle: fill, strokeStyle: "#fff", lineWidth: 3, globalAlpha: 1,
    });
    context.strokeText(words, x, y);
    context.fillText(words, x, y);
  }
}

class SvgPainter {
  constructor(width, height, density) {
    Object.assign(this, { width, height, density });
    this.root = this.element("svg", {
      width, height, viewBox: `0 0 ${width} ${height}`, "font-family": FONT, "font-weight": "bold",
      "stroke-linejoin": "round", "stroke-linecap": "round",
    });
  }

  element(name, attributes) {
    const element = document.createElementNS("http://www.w3.org/2000/svg", name);
    for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
    this.root?.append(element);
    return element;
  }

  image(canvas) {
    this.element("image", { width: this.width, height: this.height, href: canvas.toDataURL() });
  }

  path(runs, closed, { fill = "none", stroke = "none", width = 1, opacity = 1 }) {
    const steps = (run) => run.map(([x, y]) => `${x.toFixed(2)} ${y.toFixed(2)}`).join("L");
    const d = runs.map((run) => `M${steps(run)}${closed ? "Z" : ""}`).join("");
    if (d) this.element("path", { d, fill, stroke, "stroke-width": width, opacity });
  }

  text(words, [x, y], { fill, size }) {
    const halo = { stroke: "#fff", "stroke-width": 3, "paint-order": "stroke" };
    // XML has no way to write most control characters.
    this.element("text", { x, y, fill, "font-size": size, ...halo }).textContent = words.replace(/[\0-\x1f]/g, " ");
  }

  toString() {
    return new XMLSerializer().serializeToString(this.root);
  }
}
