// Draws the figures of style.py with Plotly.react, in the dashboard and in offline pages alike.
// PBR.draw(host, json, options) updates the chart in `host` in place. PBR.measure(host, json) works without Plotly.
window.PBR ??= (() => {
  const INK = /#010203/g, PAPER = /#fefdfc/g;
  const MOST_SVG_POINTS = 400; // per cloud, where there is no WebGL
  const REST_MS = 350; // for which a slider must rest before the page is told
  const ARRAYS = { f4: Float32Array, f8: Float64Array, i4: Int32Array };
  const CONFIG = { displayModeBar: false, showSendToCloud: false, doubleClick: false, showTips: false };
  let webgl;

  const make = (tag, parent, properties = {}) =>
    parent.appendChild(Object.assign(document.createElement(tag), properties));

  function unpack(values) {
    if (values?.bdata === undefined) return values ?? [];
    const bytes = Uint8Array.from(atob(values.bdata), (c) => c.charCodeAt(0));
    const flat = Array.from(new ARRAYS[values.dtype](bytes.buffer));
    const width = values.shape && Number(values.shape.split(",")[1]);
    return width ? Array.from({ length: flat.length / width }, (_, i) => flat.slice(i * width, (i + 1) * width)) : flat;
  }

  function asSvg(trace, most = Infinity) {
    if (trace.type !== "scattergl") return trace;
    const copy = { ...trace, type: "scatter" };
    const stride = trace.mode === "markers" ? Math.ceil(unpack(trace.x).length / most) : 1;
    if (stride > 1) {
      // Runs of 15 are whole samples, so that every target keeps its share.
      for (const key of ["x", "y", "customdata"]) copy[key] = unpack(trace[key]).filter((_, i) => Math.floor(i / 15) % stride === 0);
    }
    return copy;
  }

  function background(element) {
    for (let node = element; node; node = node.parentElement) {
      const colour = getComputedStyle(node).backgroundColor;
      if (colour !== "rgba(0, 0, 0, 0)") return colour;
    }
    return "#ffffff";
  }

  const legendKey = (trace) => trace.legendgroup || trace.name;
  const isNarrow = (view) => view.plot.clientWidth < 480;

  function plotHeight(view, layout, domains) {
    if (!isNarrow(view)) return layout.height;
    return domains ? 480 : Math.min(layout.height, 440);
  }

  // The figure as it should look now: in the page's colours, at the dial's position, with the user's zoom and legend.
  function compose(view, ink, paper) {
    const { data, layout, narrow: domains } = JSON.parse(view.plain.replace(INK, ink).replace(PAPER, paper));
    const frame = view.dial?.frames[view.slider.value];
    for (const [index, change] of Object.entries(frame?.traces ?? {})) Object.assign(data[index], structuredClone(change));
    for (const [name, range] of Object.entries(view.zoom)) if (layout[name]) layout[name].range = [...range];
    for (const trace of data) if (view.hidden.has(legendKey(trace))) trace.visible = "legendonly";
    layout.annotations = layout.annotations?.filter((note) => !view.hidden.has(note.name));
    layout.legend = { ...layout.legend, uirevision: ++view.paints }; // Plotly would remember hidden series by their place
    const narrow = isNarrow(view);
    const size = Math.min(layout.font?.size ?? 13, narrow ? 12 : 99);
    layout.font = { color: ink, family: getComputedStyle(view.plot).fontFamily, ...layout.font, size };
    layout.hoverlabel = { bgcolor: paper, font: { color: ink }, ...layout.hoverlabel };
    layout.paper_bgcolor = layout.plot_bgcolor = "rgba(0,0,0,0)";
    layout.uirevision ??= "kept";
    layout.height = plotHeight(view, layout, domains);
    if (narrow) for (const [name, domain] of Object.entries(domains ?? {})) layout[name].domain = domain;
    if (narrow && layout.xaxis.ticktext?.length > 6 && !layout.xaxis.autotickangles) layout.xaxis.tickangle ??= -90;
    if (matchMedia("(pointer: coarse)").matches) layout.dragmode = false; // a finger scrolls the page
    return { data, layout };
  }

  async function paint(view) {
    view.waiting = true;
    if (view.painting) return view.painting;
    view.painting = (async () => {
      await null;
      while (view.waiting && view.plot.isConnected) {
        view.waiting = false;
        const { data, layout } = compose(view, getComputedStyle(view.plot).color, background(view.plot));
        if (data.some((trace) => trace.type === "scattergl")) webgl ??= !!document.createElement("canvas").getContext("webgl");
        view.width = layout.width = view.plot.clientWidth || 700;
        view.plot.style.height = `${layout.height}px`;
        const traces = webgl === false ? data.map((trace) => asSvg(trace, MOST_SVG_POINTS)) : data;
        await Plotly.react(view.plot, traces, layout, CONFIG);
        view.thinned.hidden = traces === data || !data.some((trace) => trace.type === "scattergl");
        view.reset.hidden = !Object.keys(view.zoom).length;
        if (!view.listening) listen(view);
        view.plot.dispatchEvent(new CustomEvent("pbr-painted", { bubbles: true }));
      }
    })().finally(() => (view.painting = null));
    return view.painting;
  }

  function forgetZoom(view) {
    view.zoom = {};
    if (view.plot._fullLayout) view.plot._fullLayout._preGUI = {}; // or Plotly would restore the zoom itself
  }

  // Whether the clouds, or else the lines, have moved right out of the user's zoom, which would leave a blank chart.
  function zoomIsEmpty({ xaxis, yaxis }, { data, layout }) {
    const drawn = data.filter((trace) => trace.mode && trace.meta !== "decoration");
    if (!(xaxis || yaxis) || !drawn.length || layout.xaxis.type || layout.yaxis.type) return false;
    const clouds = drawn.filter((trace) => trace.customdata || (trace.mode === "markers" && unpack(trace.x).length > 1));
    const meets = (low, high, range) => !range || (high >= range[0] && low <= range[1]);
    return !(clouds.length ? clouds : drawn).some((trace) => {
      const x = unpack(trace.x), y = unpack(trace.y), step = clouds.length ? 0 : 1;
      const reaches = (values, i, range) => meets(Math.min(values[i], values[i + step]), Math.max(values[i], values[i + step]), range);
      return x.some((_, i) => reaches(x, i, xaxis) && reaches(y, i, yaxis));
    });
  }

  function resetZoom(view) {
    forgetZoom(view);
    paint(view);
  }

  function listen(view) {
    view.listening = true;
    view.plot.on("plotly_relayout", (change) => {
      for (const key of Object.keys(change)) {
        const name = key.match(/^([xy]axis\d*)\.range/)?.[1];
        if (name) view.zoom[name] = [...view.plot._fullLayout[name].range];
      }
      view.reset.hidden = !Object.keys(view.zoom).length;
    });
    view.plot.on("plotly_restyle", () => {
      view.hidden = new Set(view.plot.data.filter((trace) => trace.visible === "legendonly").map(legendKey));
      paint(view); // for the labels
    });
    view.plot.on("plotly_doubleclick", () => resetZoom(view));
    view.plot.on("plotly_click", ({ points: [point] }) =>
      view.options.onClick?.({ x: point.x, y: point.y, custom: point.customdata ?? null, meta: point.data.meta ?? null }));
  }

  function save(name, href) {
    const link = make("a", document.body, { href, download: name });
    link.click();
    link.remove();
  }

  function cell(value) {
    if (typeof value === "number") return Number.isFinite(value) ? String(Number(value.toPrecision(7))) : "";
    const text = String(value ?? "").replace(/<[^>]*>/g, " ").replace(/&#(\d+);/g, (_, code) => String.fromCharCode(code));
    return `"${(/^\s*[-=+@]|^[\t\r]/.test(text) ? `'${text}` : text).replaceAll('"', '""')}"`; // text stays text
  }

  // What a download holds: the series on the screen, and the position of the chart's own dial, if it has one.
  function onScreen(view, ink, paper) {
    const { data, layout } = compose(view, ink, paper), frame = view.dial?.frames[view.slider.value];
    return { data: data.filter((trace) => trace.visible !== "legendonly"), layout, frame };
  }

  function saveCsv(view) {
    const { data, layout, frame } = onScreen(view, "#000", "#fff");
    const heading = (axis) => `${axis.title.text.replace(/ <span.*/, "")}${axis.ticksuffix ? ` (${axis.ticksuffix.trim()})` : ""}`;
    const whole = JSON.parse(view.plain);
    const rows = [["Series", ...(whole.headings ?? [layout.xaxis, layout.yaxis].map(heading))]];
    for (const trace of data.filter((t) => t.meta !== "decoration").map((t) => ({ ...t, ...t.result }))) {
      const x = unpack(trace.x ?? whole.rows), y = unpack(trace.y), name = trace.series ?? trace.name;
      if (trace.z) unpack(trace.z).forEach((row, j) => row.forEach((z, i) => rows.push([name, x[i] ?? i, y[j] ?? j, z])));
      else x.forEach((value, i) => Number.isNaN(value ?? NaN) || Number.isNaN(y[i]) || rows.push([Array.isArray(name) ? name[i] : name, value, y[i]]));
    }
    if (frame) rows.forEach((row, i) => row.push(i ? frame.value : view.dial.label));
    const text = `\ufeff${rows.map((row) => row.map(cell).join(",")).join("\r\n")}\r\n`;
    save(`${view.options.name}.csv`, URL.createObjectURL(new Blob([text], { type: "text/csv" })));
  }

  // Dark on white and 16:9, for slides.
  async function saveImage(view, format) {
    const { data, layout, frame } = onScreen(view, "#1d2330", "#ffffff");
    Object.assign(layout, { paper_bgcolor: "#ffffff", font: { ...layout.font, size: 20, family: "Arial, sans-serif" } });
    layout.margin = { ...layout.margin, l: 40, r: 40, b: 40, t: Math.max(layout.margin?.t ?? 0, 40) };
    if (frame) {
      const text = [frame.value, frame.caption].filter(Boolean).join(". ").replace(/[&<>$]/g, (c) => `&#${c.charCodeAt(0)};`);
      layout.title = { text, font: { size: 18 }, x: 0.02, y: 0.98, yanchor: "top" };
      layout.margin.t += 60;
    }
    const size = { format, width: 1280, height: 720, scale: format === "png" ? 2 : 1 };
    save(`${view.options.name}.${format}`, await Plotly.toImage({ data: data.map((trace) => asSvg(trace)), layout }, size));
  }

  function labelFrame(view, frame) {
    view.value.textContent = frame.value;
    view.caption.textContent = frame.caption ?? "";
    view.slider.setAttribute("aria-valuetext", frame.value);
  }

  function showFrame(view) {
    labelFrame(view, view.dial.frames[view.slider.value]);
    return paint(view);
  }

  const reports = (dial) => !!dial?.frames[0]?.report; // then the slider shows what is in force, unless a hand is on it

  function showControls(view, dial) {
    view.controls.hidden = !dial;
    if (!dial) return;
    [view.low.textContent, view.high.textContent] = reports(dial) ? [dial.label, ""] : dial.ends;
    view.play.hidden = reports(dial);
    view.controls.classList.toggle("pbr-setting", reports(dial));
  }

  async function play(view) {
    view.playing = !view.playing;
    view.play.textContent = view.playing ? "Pause" : "Play";
    if (view.playing && view.slider.value === view.slider.max) view.slider.value = 0;
    while (view.playing && view.plot.isConnected) {
      await Promise.all([showFrame(view), new Promise((done) => setTimeout(done, (1000 * (view.dial.seconds ?? 3)) / view.dial.frames.length))]);
      if (view.playing && view.slider.value === view.slider.max) return play(view);
      if (view.playing) view.slider.stepUp();
    }
  }

  function report(view) {
    const chosen = view.dial?.frames[view.slider.value]?.report;
    view.moving = false;
    if (chosen && view.plot.isConnected) view.options.onClick?.(chosen);
  }

  function build(host) {
    const view = { zoom: {}, hidden: new Set(), paints: 0 };
    host.classList.add("pbr-chart");
    view.plot = make("div", host, { className: "pbr-plot", role: "img" });
    view.controls = make("div", host, { className: "pbr-frames", hidden: true });
    view.play = make("button", view.controls, { textContent: "Play", onclick: () => play(view) });
    view.low = make("span", view.controls, { className: "pbr-end" });
    view.slider = make("input", view.controls, { type: "range", min: 0 });
    view.slider.oninput = () => (view.playing && play(view), showFrame(view), (view.moving = true), clearTimeout(view.rest));
    view.slider.onchange = () => (view.rest = setTimeout(() => report(view), REST_MS));
    view.high = make("span", view.controls, { className: "pbr-end" });
    view.value = make("output", view.controls);
    view.caption = make("p", view.controls);
    const tools = make("div", host, { className: "pbr-tools" });
    view.thinned = make("span", tools, { textContent: "No WebGL here, so fewer points are drawn.", hidden: true });
    view.reset = make("button", tools, { textContent: "Reset zoom", hidden: true, onclick: () => resetZoom(view) });
    make("button", tools, { textContent: "CSV", title: "Download the data", onclick: () => saveCsv(view) });
    for (const format of ["png", "svg"]) {
      make("button", tools, { textContent: format.toUpperCase(), title: "Download the picture", onclick: () => saveImage(view, format) });
    }
    view.resizing = new ResizeObserver(() => view.plot.clientWidth && view.width && view.plot.clientWidth !== view.width && paint(view));
    view.resizing.observe(view.plot);
    return view;
  }

  function draw(host, json, options) {
    const view = (host.pbrView ??= build(host));
    view.options = options ?? view.options;
    const ink = getComputedStyle(host).color;
    if (json === view.json && ink === view.ink) return view.painting;
    const { dial, ...plain } = JSON.parse(json);
    if (plain.layout.uirevision !== view.revision || zoomIsEmpty(view.zoom, plain)) forgetZoom(view);
    const changed = dial && (dial.start !== view.dial?.start || dial.frames.length !== view.dial?.frames.length);
    const restart = reports(dial) ? !view.moving : changed;
    Object.assign(view, { json, ink, dial, plain: dial ? JSON.stringify(plain) : json, revision: plain.layout.uirevision });
    view.plot.ariaLabel = view.options.label ?? view.options.name;
    showControls(view, dial);
    if (!dial) {
      view.playing = false;
      return paint(view);
    }
    Object.assign(view.slider, { max: dial.frames.length - 1, ariaLabel: dial.label }, restart ? { value: dial.start } : {});
    if (dial.reveal && restart) setTimeout(() => host.scrollIntoView({ block: "nearest" }), 300);
    return dial.autoplay && restart && !view.playing && !matchMedia("(prefers-reduced-motion)").matches ? play(view) : showFrame(view);
  }

  // The height that the figure will take in an empty `host`, with its slider and caption.
  function measure(host, json) {
    const view = build(host), { dial, layout, narrow } = JSON.parse(json);
    view.resizing.disconnect();
    view.plot.style.height = `${plotHeight(view, layout, narrow)}px`;
    showControls(view, dial);
    if (dial) labelFrame(view, dial.frames[dial.start]);
    const { height } = host.getBoundingClientRect();
    host.replaceChildren();
    return height;
  }

  // Browsers allow few WebGL contexts, so a chart that has left the page gives its own back.
  function release(host) {
    const view = host.pbrView;
    if (!view) return;
    view.resizing.disconnect();
    const contexts = (view.plot._fullLayout?._glcanvas?.data() ?? []).map((layer) => layer.regl?._gl);
    Plotly.purge(view.plot);
    for (const context of contexts) context?.getExtension("WEBGL_lose_context")?.loseContext();
  }

  const redraw = (host) => host.pbrView && paint(host.pbrView);
  return { draw, measure, redraw, release };
})();
