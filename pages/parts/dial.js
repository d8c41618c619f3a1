// A slider and a box for typing. While it moves it fetches the main chart directly, one request at a time,
// and it tells Streamlit, whose rerun updates the rest of the page, only when the hand rests.
const REST_MS = 300, HOLD_MS = 600, GIVE_UP_MS = 4000;

function build(parent) {
  const root = parent.appendChild(document.createElement("div"));
  root.className = "pbr-dial";
  root.innerHTML = `<label><span></span><abbr tabindex="0">?</abbr><input type="text" inputmode="decimal"></label>
    <input type="range" min="0"><small role="alert"></small>`;
  const [label, help, box, slider, error] = root.querySelectorAll("span, abbr, input, small");
  const dial = { label, help, box, slider, error };

  slider.oninput = () => move(dial, dial.positions[slider.value], HOLD_MS);
  slider.onchange = () => move(dial, dial.positions[slider.value], dial.data.preview ? REST_MS : 0);
  slider.onpointerdown = () => (dial.held = true);
  slider.onpointerup = slider.onpointercancel = () => (dial.held = false);
  box.onchange = () => {
    const value = Number(box.value.replace(",", "."));
    if (box.value.trim() && value >= dial.data.least && value <= 1) return move(dial, value, 0), place(dial, value);
    error.textContent = `Type a number from ${dial.data.least} to 1.`;
  };
  return dial;
}

function place(dial, value) {
  dial.positions = [...new Set([...dial.data.positions, value])].sort((a, b) => a - b);
  dial.slider.max = dial.positions.length - 1;
  dial.slider.value = dial.positions.indexOf(value);
  show(dial, value);
}

function show(dial, value) {
  dial.box.value = value;
  dial.error.textContent = "";
  dial.slider.setAttribute("aria-valuetext", value);
  dial.slider.style.setProperty("--filled", `${(100 * dial.slider.value) / dial.slider.max}%`);
}

function move(dial, value, wait) {
  window.pbrDialAhead = value;
  show(dial, value);
  follow(dial);
  clearTimeout(dial.timer);
  dial.timer = setTimeout(() => {
    if (value !== dial.data.value || dial.sent) dial.send("moved", { field: dial.data.field, value });
    dial.sent = true;
    dial.timer = setTimeout(() => settle(dial), value === dial.data.value ? REST_MS : GIVE_UP_MS);
  }, wait);
}

// Hand the chart back to Streamlit.
function settle(dial) {
  const host = document.querySelector("[data-follows-dial]");
  const arrived = window.pbrDialAhead === dial.data.value;
  window.pbrDialAhead = dial.drawn = undefined;
  dial.sent = false;
  if (arrived && host?.pbrView) host.pbrSettle();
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

export default function ({ parentElement, data, setTriggerValue }) {
  const dial = (parentElement.pbrDial ??= build(parentElement));
  const switched = dial.data?.field !== data.field;
  Object.assign(dial, { data, send: setTriggerValue, seen: {} }); // a hand that comes back needs no server
  dial.label.textContent = dial.slider.ariaLabel = data.label;
  dial.box.ariaLabel = `${data.label}, typed`;
  dial.help.dataset.tip = dial.help.ariaLabel = data.help;
  if (switched || window.pbrDialAhead === data.value) {
    if (switched || dial.sent) clearTimeout(dial.timer);
    window.pbrDialAhead = dial.drawn = undefined;
    dial.sent = false;
  }
  if (!dial.held && window.pbrDialAhead === undefined) place(dial, data.value);
}
