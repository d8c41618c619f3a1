// Goes before the script of each component that draws. Plotly is fetched once for the whole page.
const NOT_LOADED = "The chart could not be loaded. Check that the server is running, then reload.";

function loadPlotly(source) {
  window.pbrPlotly ??= new Promise((resolve, reject) => {
    const fail = () => ((window.pbrPlotly = null), reject());
    document.head.append(Object.assign(document.createElement("script"), { src: source, onload: resolve, onerror: fail }));
  });
  return window.pbrPlotly;
}
