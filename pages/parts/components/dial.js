// A slider and a box for typing. While it moves it fetches the main chart directly, one request at a time,
// and it tells Streamlit, whose rerun updates the rest of the page, only when the hand rests.
const REST_MS = 300, HOLD_MS = 600;

function build(parent) {
  const root = parent.appendChild(document.createElement("div"));
  root.className = "pbr-dial";
  root.innerHTML = `<label><span></span><abbr tabindex="0">?</abbr><input type="text" inputmode="decimal"></label>
    <input type="range" min="0"><small role="alert"></small>`;
  const [label, help, box, slider, error] = root.querySelectorAll("span, abbr, input, small");
  const dial = { root, label, help, box, slider, error, serial: null, unsent: null };

  slider.oninput = () => move(dial, dial.positions[slider.value], HOLD_MS);
  slider.onchange = () => move(dial, dial.positions[slider.value], dial.data.preview ? REST_MS : 0);
  slider.onpointerdown = () => (dial.held = true);
  slider.onpointerup = slider.onpointercancel = () => (dial.held = false);
  box.onchange = () => {
    const value = Number(box.value.replace(",", "."));
    if (box.value.trim() && value >= dial.data.least && value <= 1) return move(dial, value, 0), place(dial, value);
    error.textContent = `Type a number from ${dial.data.least} to 1. It is still ${dial.shown}.`;
    box.value = dial.shown;
  };
  root.addEventListener("focusout", () => send(dial)); // before a click elsewhere can change the page or the dials
  return dial;
}

function place(dial, value) {
  dial.positions = [...new Set([...dial.data.positions, value])].sort((a, b) => a - b);
  dial.slider.max = dial.positions.length - 1;
  dial.slider.value = dial.positions.indexOf(value);
  show(dial, value);
}

function show(dial, value) {
  dial.box.value = dial.shown = value;
  dial.error.textContent = "";
  dial.slider.setAttribute("aria-valuetext", value);
  dial.slider.style.setProperty("--filled", `${(100 * dial.slider.value) / dial.slider.max}%`);
}

function move(dial, value, wait) {
  window.pbrDialAhead = value;
  show(dial, value);
  follow(dial);
  clearTimeout(dial.timer);
  dial.unsent = { field: dial.data.field, value };
  dial.timer = setTimeout(() => send(dial), wait);
}

// A move is the component's state, so no later message can lose it. The server answers with its serial number.
function send(dial) {
  clearTimeout(dial.timer);
  if (!dial.unsent || !dial.root.isConnected) return;
  dial.serial = (dial.serial ?? 0) + 1;
  dial.report("moved", { ...dial.unsent, serial: dial.serial });
  dial.unsent = null;
}

// Hand the chart back to Streamlit.
function settle(dial) {
  const host = document.querySelector("[data-follows-dial]"), wasAhead = window.pbrDialAhead !== undefined;
  window.pbrDialAhead = dial.drawn = undefined;
  if (wasAhead && host?.pbrView) host.pbrSettle();
}

async function follow(dial) {
  if (dial.fetching || !dial.data.preview) return;
  dial.fetching = true;
  const ask = (value) =>
    (dial.seen[value] ??= fetch(`${dial.data.preview}?value=${value}`).then((reply) => (reply.ok ? reply.text() : null), () => null));
  const next = () => {
    const value = window.pbrDialAhead;
    return value === undefined || value === dial.drawn ? null : ask((dial.drawn = value));
  };
  for (let pending = next(); pending; pending ??= next()) {
    const figure = await pending;
    pending = next(); // the server works on the next position while this one is painted
    const host = document.querySelector("[data-follows-dial]");
    if (figure && host?.pbrView && window.pbrDialAhead !== undefined) {
      await PBR.draw(host, figure);
      await new Promise(requestAnimationFrame); // or charts already at hand would be drawn faster than they are shown
    }
  }
  dial.fetching = false;
}

export default function ({ parentElement, data, setStateValue }) {
  const dial = (parentElement.pbrDial ??= build(parentElement));
  const switched = dial.data?.field !== data.field, moved = dial.data?.value !== data.value;
  Object.assign(dial, { data, report: setStateValue, seen: {} }); // a hand that comes back needs no server
  dial.label.textContent = dial.slider.ariaLabel = data.label;
  dial.box.ariaLabel = `${data.label}, typed`;
  dial.help.dataset.tip = dial.help.ariaLabel = data.help;
  if (switched) Object.assign(dial, { serial: Math.max(dial.serial, data.answered) || null, unsent: null, held: false });
  if (switched || (!dial.unsent && data.answered === dial.serial)) {
    const typing = document.activeElement === dial.box && dial.box.value !== String(dial.shown);
    settle(dial);
    if (!dial.held && (moved || !typing)) place(dial, data.value);
  }
  return () => setTimeout(() => document.querySelector(".pbr-dial") || (window.pbrDialAhead = undefined));
}
