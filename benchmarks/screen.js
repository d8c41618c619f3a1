// What a visitor can read off the page: each control by its label, the answer, and any message.
() => {
  const all = (selector, root = document) => [...root.querySelectorAll(selector)];
  const text = (element) => element?.textContent.trim() ?? "";
  const label = (widget) => text(widget.querySelector("[data-testid=stWidgetLabel] p")) || widget.querySelector("[aria-label]")?.ariaLabel;
  const readers = {
    stSlider: (widget) => text(widget.querySelector("[data-testid=stSliderThumbValue]")),
    stNumberInput: (widget) => widget.querySelector("input").value,
    stSelectbox: (widget) => widget.querySelector("input").value,
    stCheckbox: (widget) => widget.querySelector("input").checked,
    stRadio: (widget) => text(widget.querySelector("input:checked")?.closest("label")),
    stButtonGroup: (widget) => text(widget.querySelector("[aria-checked=true], [aria-pressed=true]")),
    stMultiSelect: (widget) => all("[data-tag]", widget).map(text),
  };
  const controls = {};
  for (const [kind, read] of Object.entries(readers)) {
    for (const widget of all(`[data-testid=${kind}]`)) {
      if (!widget.closest("[data-testid=stForm]")) controls[label(widget)] = read(widget);
    }
  }
  for (const dial of all(".pbr-dial")) controls[text(dial.querySelector("span"))] = dial.querySelector("[type=text]").value;
  const isRunning = !document.querySelector("[data-test-script-state=notRunning]");
  return {
    address: location.href,
    busy: isRunning || all("[data-chart][aria-busy]").length > 0 || window.pbrDialAhead !== undefined,
    paused: all("[class*=st-key-go-on-] button").length > 0,
    controls,
    answer: text(document.querySelector(".st-key-answer .pbr-answer, .pbr-sentence")),
    errors: all("[data-testid=stAlertContentError]").map(text),
    warnings: all("[data-testid=stAlertContentWarning]").map(text),
    crashed: all("[data-testid=stException]").length > 0,
  };
}
