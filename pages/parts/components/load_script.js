// Goes before the script of each component that draws. Plotly and draw.js are fetched once for the whole page.
function loadScript(source) {
  window.pbrScript ??= new Promise((resolve, reject) => {
    const fail = () => ((window.pbrScript = null), reject());
    document.head.append(Object.assign(document.createElement("script"), { src: source, onload: resolve, onerror: fail }));
  });
  return window.pbrScript;
}
