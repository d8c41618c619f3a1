// Lets a script see what a visitor would: which points are plotted, and when new ones reach the screen.
window.watch = {
  plot: () => document.querySelector("[data-chart=frontier] .js-plotly-plot, .stPlotlyChart .js-plotly-plot"),

  // Changes whenever any plotted point does.
  signature() {
    const traces = this.plot()?._fullData;
    return traces?.length ? traces.map((trace) => Array.from(trace.x ?? []).reduce((sum, x) => sum + (x || 0), 0)).join() : null;
  },

  // Resolves with the time from the next key press to the end of the first frame that shows other points.
  arm() {
    const before = this.signature();
    this.result = new Promise((resolve) => {
      addEventListener("keydown", ({ timeStamp }) => {
        const look = () => {
          const now = this.signature();
          if (now === null || now === before) return requestAnimationFrame(look);
          requestAnimationFrame(() => resolve(performance.now() - timeStamp));
        };
        requestAnimationFrame(look);
      }, { once: true, capture: true });
    });
  },

  // Counts the frames that show other points than the frame before, while `act` runs once per frame.
  async rate(seconds, act) {
    let last = this.signature(), frames = 0;
    const began = performance.now();
    for (let step = 0; performance.now() - began < 1000 * seconds; step++) {
      await act(step);
      await new Promise(requestAnimationFrame);
      const now = this.signature();
      frames += now !== last;
      last = now;
    }
    return (1000 * frames) / (performance.now() - began);
  },

  // A hand that never rests, and moves to and fro over the upper half of the dial.
  drag(seconds) {
    const slider = document.querySelector(".pbr-dial [type=range]");
    slider.dispatchEvent(new Event("pointerdown"));
    const began = performance.now(), half = Math.floor(slider.max / 2);
    const hand = setInterval(() => {
      slider.value = half + Math.abs(((performance.now() - began) / 60) % (2 * half) - half);
      slider.dispatchEvent(new Event("input"));
    }, 16);
    return this.rate(seconds, () => {}).finally(() => {
      clearInterval(hand);
      for (const name of ["pointerup", "change"]) slider.dispatchEvent(new Event(name));
    });
  },

  // Plotly alone, redrawing the same chart with its PBR points nudged.
  redraw(seconds) {
    const plot = this.plot(), drawn = plot._fullData.map((trace) => Float32Array.from(trace.x));
    const { data, layout } = plot;
    return this.rate(seconds, (step) => {
      const moved = data.map((trace, i) => (trace.legendgroup === "pbr" ? { ...trace, x: drawn[i].map((x) => x + (step + 1) / 1e3) } : trace));
      return Plotly.react(plot, moved, layout);
    });
  },
};
