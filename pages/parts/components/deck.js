// The slides of deck.py. Streamlit calls the default export again whenever their data changes.
const KEYS = { ArrowRight: 1, ArrowDown: 1, PageDown: 1, " ": 1, ArrowLeft: -1, ArrowUp: -1, PageUp: -1 };
const LEAST_HEIGHT = 220, PHONE_HEIGHT = 340, BOTTOM_GAP = 14, LEAST_FONT = 11; // pixels
const GLIDE_MS = 2400; // for a dial to travel from its start to its setting
const SETTLE_MS = 350; // before the server is told of a step, so that its rerun does not delay the drawing

const make = (tag, parent, properties = {}) => parent.appendChild(Object.assign(document.createElement(tag), properties));

function shrinkToFit(tables, frame) {
  const spills = () => frame.scrollHeight > frame.clientHeight || [...tables.children].some((each) => each.scrollWidth > each.clientWidth);
  let size = parseFloat(getComputedStyle(frame).fontSize);
  do tables.style.fontSize = `${size}px`;
  while (spills() && --size >= LEAST_FONT);
}

// The chart takes whatever height the words leave, so that a step fills the screen and never scrolls.
function draw(deck) {
  const step = deck.data.steps[deck.place], host = deck.chart;
  if (!deck.root.isConnected) return;
  const phone = innerWidth <= 640, scrolled = deck.root.closest("[data-testid=stMain]")?.scrollTop ?? 0;
  const top = document.fullscreenElement ? 0 : deck.root.getBoundingClientRect().top + scrolled;
  deck.root.style.height = phone ? "" : `${innerHeight - top - BOTTOM_GAP}px`;
  if (step.tables.length && !phone) shrinkToFit(host, deck.frame);
  if (!step.figure || !window.Plotly) return;
  const figure = JSON.parse(step.figure);
  const put = (height) => {
    figure.layout.height = Math.max(LEAST_HEIGHT, Math.floor(height));
    return PBR.draw(host, JSON.stringify(figure), { name: step.name, label: step.title });
  };
  figure.layout.font = { size: Math.round(0.85 * parseFloat(getComputedStyle(host).fontSize)) };
  if (phone) return put(PHONE_HEIGHT);
  if (!host.pbrView) put(LEAST_HEIGHT); // builds the controls, to be measured; painting comes later
  return put(deck.frame.clientHeight - (host.offsetHeight - host.querySelector(".pbr-plot").offsetHeight));
}

// On arrival a dial runs from its start to its setting, unless somebody takes hold of it.
async function glide(host) {
  const slider = host.querySelector(".pbr-frames:not([hidden]) input"), goal = Number(slider?.value);
  if (!goal || matchMedia("(prefers-reduced-motion)").matches) return;
  let taken = false;
  for (const kind of ["pointerdown", "keydown"]) host.addEventListener(kind, () => (taken = true));
  for (let value = 0; value <= goal && host.isConnected && !taken; value++) {
    slider.value = value;
    slider.dispatchEvent(new Event("input"));
    await new Promise((done) => setTimeout(done, Math.min(GLIDE_MS / goal, 200) + (value ? 0 : 500)));
  }
}

function write(deck) {
  const { steps, byline, proposed } = deck.data, step = steps[deck.place];
  const inAppendix = proposed && deck.place >= proposed;
  const where = inAppendix ? `Appendix, step ${deck.place + 1}` : `Step ${deck.place + 1} of ${proposed || steps.length}`;
  deck.kicker.textContent = [where, step.basis, byline].filter(Boolean).join(" · ");
  deck.title.textContent = step.title;
  deck.sentence.textContent = step.sentence;
  deck.small.textContent = step.small_print;
  deck.back.disabled = deck.place === 0;
  deck.next.textContent = deck.place + 1 === proposed ? "Appendix" : "Next";
  deck.next.disabled = deck.place === steps.length - 1;
  while (deck.dots.children.length > steps.length) deck.dots.lastChild.remove();
  steps.forEach(({ title }, place) => {
    const dot = deck.dots.children[place] ?? make("button", deck.dots, { textContent: place + 1, onclick: () => go(deck, place) });
    const hidden = Boolean(proposed) && place >= proposed !== Boolean(inAppendix);
    Object.assign(dot, { title, hidden, ariaLabel: `Step ${place + 1}: ${title}`, ariaCurrent: place === deck.place ? "step" : null });
  });
}

function tabulate(host, { name: corner, columns, index, data }) {
  const table = make("table", make("div", host, { className: "pbr-table", tabIndex: 0 }));
  const head = make("tr", make("thead", table)), body = make("tbody", table);
  for (const textContent of [corner, ...columns]) make("th", head, { textContent });
  index.forEach((name, place) => {
    const row = make("tr", body);
    make("th", row, { textContent: name });
    for (const textContent of data[place]) make("td", row, { textContent });
  });
}

function open(deck, place) {
  const step = deck.data.steps[place];
  Object.assign(deck, { place, shown: step.name });
  if (deck.chart) PBR.release(deck.chart);
  deck.frame.replaceChildren();
  const host = (deck.chart = make("div", deck.frame));
  host.classList.toggle("pbr-tables", step.tables.length > 0);
  for (const table of step.tables) tabulate(host, table);
  write(deck);
  loadPlotly(deck.data.script).then(
    () => host === deck.chart && (draw(deck), glide(host)),
    () => (host.textContent = NOT_LOADED),
  );
}

function go(deck, place) {
  if (place < 0 || place >= deck.data.steps.length || place === deck.place) return;
  open(deck, place);
  clearTimeout(deck.timer);
  deck.timer = setTimeout(() => tell(deck), SETTLE_MS);
}

function tell(deck) {
  clearTimeout(deck.timer);
  if (deck.timer && deck.root.isConnected) deck.report("step", deck.place + 1);
  deck.timer = null;
}

// A slider reached by Tab keeps its arrows. One that was dragged does not, so that a clicker still turns the page.
function onKey(deck, event) {
  if (!(event.key in KEYS) || event.altKey || event.ctrlKey || event.metaKey || event.shiftKey) return;
  const { target } = event, ours = deck.root.contains(target);
  if (!ours && target.closest?.("input, textarea, [role=dialog], [role=menu], [role=listbox], [data-testid=stPopoverBody]")) return;
  if (ours && target.type === "range" && target !== deck.dragged && event.key.startsWith("Arrow")) return;
  // Space presses a button that was reached by Tab, as anywhere. After a click or Escape, it turns the page.
  if (event.key === " " && target.closest?.("button, summary") && deck.tabbed) return;
  event.preventDefault();
  if (event.key === " ") event.stopPropagation(), target.blur?.();
  go(deck, deck.place + KEYS[event.key]);
}

function build(parent) {
  const root = make("div", parent, { className: "pbr-deck" }), deck = { root };
  deck.kicker = make("p", root, { className: "pbr-kicker" });
  const words = make("div", root, { ariaLive: "polite" });
  deck.title = make("h1", words);
  deck.sentence = make("p", words, { className: "pbr-sentence" });
  deck.frame = make("div", root, { className: "pbr-frame" });
  deck.small = make("p", root, { className: "pbr-small" });
  const nav = make("nav", root, { ariaLabel: "Steps" });
  const toggle = () => (document.fullscreenElement ? document.exitFullscreen() : root.requestFullscreen());
  const full = make("button", nav, { className: "pbr-full", textContent: "Full screen", onclick: toggle });
  full.disabled = !document.fullscreenEnabled;
  deck.dots = make("span", nav, { className: "pbr-dots" });
  const turns = make("span", nav, { className: "pbr-turns" });
  deck.back = make("button", turns, { textContent: "Back", onclick: () => go(deck, deck.place - 1) });
  deck.next = make("button", turns, { className: "pbr-next", textContent: "Next", onclick: () => go(deck, deck.place + 1) });

  deck.ending = new AbortController();
  const { signal } = deck.ending;
  root.addEventListener("pointerdown", ({ target }) => (deck.dragged = target));
  root.addEventListener("keyup", ({ key }) => key === "Tab" && (deck.dragged = null));
  document.addEventListener("pointerdown", () => (deck.tabbed = false), { signal, capture: true });
  // Streamlit loses a click if another message arrives just behind it, so a step that waits goes ahead of the click.
  document.addEventListener("pointerdown", ({ target }) => root.contains(target) || tell(deck), { signal, capture: true });
  document.addEventListener("keyup", ({ key }) => ["Tab", "Escape"].includes(key) && (deck.tabbed = key === "Tab"), { signal, capture: true });
  document.addEventListener("keydown", (event) => onKey(deck, event), { signal, capture: true });
  window.addEventListener("resize", () => draw(deck), { signal });
  root.addEventListener("fullscreenchange", () => {
    full.textContent = document.fullscreenElement ? "Leave full screen" : "Full screen";
    draw(deck);
  });
  deck.resizing = new ResizeObserver(() => requestAnimationFrame(() => draw(deck))); // a notice came or went
  deck.resizing.observe(root.closest("[data-testid=stMainBlockContainer]") ?? root);
  return deck;
}

function end(deck) {
  deck.ending.abort();
  deck.resizing.disconnect();
  PBR.release(deck.chart);
}

export default function ({ parentElement, data, setStateValue }) {
  const deck = (parentElement.pbrDeck ??= build(parentElement));
  Object.assign(deck, { data, report: setStateValue });
  // After the first call the browser knows the step better than the server does.
  const place = Math.min(deck.place ?? data.first - 1, data.steps.length - 1);
  if (place !== deck.place || !data.steps[place].figure || data.steps[place].name !== deck.shown) open(deck, place);
  else write(deck), draw(deck);
  return () => setTimeout(() => deck.root.isConnected || end(deck));
}
