// Mounts a figure in the page. Streamlit calls this again whenever the data changes.
const MINOR_DELAY_MS = 150;

export default function ({ parentElement, data, setTriggerValue }) {
  let host = parentElement.querySelector(":scope > [data-chart]");
  if (!host) {
    host = parentElement.appendChild(document.createElement("div"));
    host.dataset.chart = data.name;
    host.ariaBusy = "true";
    host.style.minHeight = `${PBR.measure(host, data.figure)}px`; // so that the page does not jump when Plotly arrives
  }
  const onClick = data.clickable ? (point) => setTriggerValue("click", point) : null;
  const options = { name: data.name, label: data.label, onClick };
  const draw = async () => {
    host.style.minHeight = "";
    await PBR.draw(host, data.figure, options);
    host.ariaBusy = null;
  };

  // The dial redraws this chart itself while it moves (dial.js). A rerun for an older value must not undo that.
  const follows = data.dialValue !== null;
  host.toggleAttribute("data-follows-dial", follows);
  host.pbrSettle = draw;
  const outdated = () => follows && host.pbrView && (window.pbrDialAhead ?? data.dialValue) !== data.dialValue;

  // The delay may run out during the main chart's work, which the browser has then not yet shown.
  const afterFrame = () => {
    const mine = host.pbrTimer;
    requestAnimationFrame(() => setTimeout(() => host.pbrTimer === mine && draw(), 30));
  };
  clearTimeout(host.pbrTimer);
  loadPlotly(data.script).then(
    () => {
      if (data.minor) host.pbrTimer = setTimeout(afterFrame, MINOR_DELAY_MS);
      else if (!outdated()) draw();
    },
    () => Object.assign(host, { ariaBusy: null, textContent: NOT_LOADED }),
  );
  return () => setTimeout(() => host.isConnected || PBR.release(host));
}
