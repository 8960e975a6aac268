<template>
  <main class="hd" v-if="s.topic" :data-time="s.time" :data-size="s.size" :data-busy="String(busy > 0)">
    <header>
      <h1>hawk<span>dove</span></h1>
      <select aria-label="Lesson or preset" :value="s.topic.name" @change="request('topic', $event.target.value)">
        <optgroup v-for="(entries, group) in s.menu" :label="group">
          <option v-for="(label, name) in entries" :value="name">{{ label }}</option>
        </optgroup>
      </select>
      <button class="main" @click="request('play', !s.playing)">{{ s.playing ? "Pause" : "Play" }}</button>
      <button @click="request('step')">Step</button>
      <button @click="request('reset')">Reset</button>
      <button :aria-pressed="String(s.slow)" @click="request('slow', !s.slow)">Slow motion</button>
      <span class="gap"></span>
      <span>Speed</span>
      <span class="choices" role="group" aria-label="Speed">
        <button v-for="speed in s.speeds" :aria-pressed="String(speed === s.speed)" @click="request('speed', speed)">{{ { 0.25: "¼", 0.5: "½" }[speed] || speed }}×</button>
      </span>
      <label>Seed <input class="seed" inputmode="numeric" maxlength="20" v-model="seed" @change="request('seed', seed)" /></label>
    </header>

    <aside>
      <label class="slider" v-for="slider in s.sliders" :key="slider.key" :title="slider.live ? 'Acts during a run' : 'Starts the run again'">
        <span>{{ slider.name }} <i>{{ slider.symbol }}</i><small v-if="!slider.live"> ↺</small></span>
        <b>{{ shown(slider) }}</b>
        <input type="range" :name="slider.key" min="0" :max="slider.stops.length - 1" :value="position(slider)"
          :aria-valuetext="shown(slider)" @input="drag(slider, $event)" @change="drop(slider, $event)" />
      </label>
      <div class="tools">
        <button :disabled="s.waiting" @click="request('ensemble')">{{ s.waiting ? "Running…" : "Run 100 more" }}</button>
        <button :aria-pressed="String(s.kept)" @click="request('keep')">{{ s.kept ? "Forget run" : "Keep run" }}</button>
        <button @click="download('csv')">Save data</button>
        <button @click="download('toml')">Save scenario</button>
      </div>
    </aside>

    <section class="board">
      <svg class="backdrop" viewBox="0 0 1010 496" v-html="s.backdrop"></svg>
      <svg class="frame" viewBox="0 0 1010 496" v-html="s.frame"></svg>
      <span class="choices views" role="group" aria-label="Curves">
        <button v-for="view in s.views" :aria-pressed="String(view === s.view)" @click="request('view', view)">{{ view }}</button>
      </span>
    </section>

    <section class="news" :class="{ wide: s.tale.length }" aria-live="polite">
      <p v-if="s.fault" class="fault" role="alert">{{ s.fault }}</p>
      <div v-else-if="s.tale.length" class="tale"><p v-for="line in s.tale">{{ line }}</p></div>
      <p v-else-if="s.slow" class="hint">Press Step or Play to follow one encounter at a time.</p>
      <p v-else-if="s.losses || s.message">{{ s.losses }} {{ s.message }}</p>
      <p v-else class="hint">Each dot is one Mesa agent. Slow motion tells what they do.</p>
    </section>
    <section class="theory" v-show="!s.tale.length"><p><b>Theory:</b> {{ s.theory }}</p></section>

    <footer>
      <div>
        <h2>{{ s.topic.question || s.topic.title }}</h2>
        <p v-if="revealed === s.topic.name" class="notice">{{ s.topic.notice }}</p>
        <p v-else>{{ s.topic.task }}</p>
      </div>
      <nav>
        <span class="choices" role="group" aria-label="Setting">
          <button v-for="(current, name) in s.settings" :aria-pressed="String(current)" @click="request('setting', name)">{{ name }}</button>
        </span>
        <button v-if="s.topic.notice" :aria-pressed="String(revealed === s.topic.name)" @click="revealed = revealed === s.topic.name ? '' : s.topic.name">What to notice</button>
      </nav>
    </footer>
  </main>
</template>

<script>
const PATIENCE = 20000; // milliseconds; after this, a reply was lost with the connection

module.exports = {
  data: () => ({ s: {}, busy: 0, seed: "", dragged: {}, revealed: "" }),
  mounted() {
    this.reopen();
  },
  beforeDestroy() {
    clearTimeout(this.timer);
  },
  methods: {
    reopen() {
      this.busy = 0;
      this.expectReply();
      this.open(null);
    },
    request(action, value = null) {
      if (action === "tick" || action === "step") this.ticked = performance.now();
      this.expectReply();
      this.act([action, value]);
    },
    expectReply() {
      this.busy += 1;
      this.later(this.reopen, PATIENCE);
    },
    later(action, milliseconds) {
      clearTimeout(this.timer);
      this.timer = setTimeout(action, milliseconds);
    },
    jupyter_show(changes) {
      this.s = Object.freeze({ ...this.s, ...changes });
      if ("seed" in changes || changes.fault === "") this.seed = String(this.s.seed);
      this.busy = Math.max(this.busy - 1, 0);
      if (this.busy) return;
      for (const [key, { dropped }] of Object.entries(this.dragged)) {
        if (dropped) this.$delete(this.dragged, key);
      }
      clearTimeout(this.timer);
      if (!this.s.wait) return;
      // A hidden tab gets no animation frames, so its run waits for the visitor to come back.
      const due = (this.ticked || 0) + 1000 * this.s.wait - performance.now();
      this.later(() => requestAnimationFrame(() => this.busy || this.request("tick")), due - 8);
    },
    jupyter_save(name, text) {
      const link = document.createElement("a");
      link.href = URL.createObjectURL(new Blob([text], { type: "text/plain;charset=utf-8" }));
      link.download = name;
      link.click();
      setTimeout(() => URL.revokeObjectURL(link.href), PATIENCE);
    },
    shown(slider) {
      return (this.dragged[slider.key] || slider).value;
    },
    position(slider) {
      const gaps = slider.stops.map((stop) => Math.abs(stop - this.shown(slider)));
      return gaps.indexOf(Math.min(...gaps));
    },
    drag(slider, event, dropped = false) {
      this.$set(this.dragged, slider.key, { value: slider.stops[event.target.value], dropped });
    },
    drop(slider, event) {
      this.drag(slider, event, true);
      this.request("slide", [slider.key, this.shown(slider)]);
    },
  },
};
</script>

<style>
/* The page is laid out for 1280 by 720 at 16px, and grows or shrinks with the window. */
html { font-size: min(1.25vw, 2.222vh) !important; overflow: hidden !important; }
.hd {
  position: fixed; inset: 0; margin: auto; width: 80rem; height: 45rem; display: grid;
  grid-template: "top top top" 3rem "side board board" 31rem "side news theory" 1fr
    "foot foot foot" 5.25rem / 16.5rem 26.5rem 1fr;
  background: #fff; color: #222; font: 0.9375rem/1.3 Roboto, Arial, sans-serif;
}
.v-application .hd p { margin: 0; }
.hd header { grid-area: top; display: flex; align-items: center; gap: 0.5rem; padding: 0 0.75rem; border-bottom: 1px solid #d9d9d9; }
.hd h1 { font-size: 1.5rem; color: #d55e00; margin-right: 0.5rem; }
.hd h1 span { color: #0072b2; }
.hd .gap { flex: 1; }
.hd button, .hd select, .hd .seed {
  border: 1px solid #8a8a8a; border-radius: 0.3rem; background: #fff; color: inherit; height: 2rem;
  padding: 0 0.7rem; white-space: nowrap; appearance: auto;
}
.hd select { width: 16.5rem; padding: 0 0.3rem; }
.hd .seed { width: 6rem; margin-left: 0.2rem; padding: 0 0.4rem; }
.hd button:hover { background: #ececec; }
.hd button:disabled { color: #5f5f5f; cursor: progress; }
.hd :focus-visible { outline: 2px solid #0072b2; outline-offset: 1px; }
.hd button.main { width: 5.5rem; background: #0072b2; border-color: #0072b2; color: #fff; font-weight: 700; }
.hd button[aria-pressed="true"] { background: #333; border-color: #333; color: #fff; }
.hd .choices { display: inline-flex; }
.hd .choices button + button { margin-left: -1px; border-top-left-radius: 0; border-bottom-left-radius: 0; }
.hd .choices button:not(:last-child) { border-top-right-radius: 0; border-bottom-right-radius: 0; }
.hd aside { grid-area: side; display: flex; flex-direction: column; padding: 0.6rem 0.75rem; min-height: 0; }
.hd .slider { flex: 0 1 3.6rem; display: grid; grid-template-columns: 1fr auto; align-content: start; white-space: nowrap; }
.hd .slider i { font-weight: 700; }
.hd .slider input { grid-column: 1 / 3; width: 100%; height: 1.2rem; accent-color: #444; cursor: pointer; }
.hd .tools { margin-top: auto; display: grid; grid-template-columns: 1fr 1fr; gap: 0.35rem; }
.hd .tools button { padding: 0; }
.hd .board { grid-area: board; position: relative; width: 63.125rem; }
.hd .board svg { position: absolute; inset: 0; width: 100%; height: 100%; will-change: transform; }
.hd .views { position: absolute; top: 0.3rem; right: 0.375rem; }
.hd .views button { height: 1.4rem; padding: 0 0.35rem; font-size: 0.8125rem; }
.hd .news, .hd .theory { padding: 0.25rem 0.5rem; min-height: 0; overflow-y: auto; }
.hd .news { grid-area: news; }
.hd .theory { grid-area: theory; font-size: 1rem; }
.hd .news.wide { grid-column-end: -1; }
.hd .tale { font-size: 1rem; line-height: 1.25; }
.hd .hint { color: #5f5f5f; }
.hd .fault { border-left: 0.25rem solid #d55e00; padding-left: 0.5rem; font-weight: 500; }
.hd footer { grid-area: foot; display: flex; align-items: center; gap: 1.5rem; padding: 0 0.75rem; background: #f5f4f0; font-size: 1rem; }
.hd footer div { flex: 1; }
.hd h2 { font-size: 1.2rem; font-weight: 700; margin-bottom: 0.15rem; }
.hd nav { display: flex; flex-direction: column; gap: 0.3rem; font-size: 0.9375rem; }

@media (orientation: portrait) {
  html { font-size: 15px !important; }
  .hd { width: auto; height: auto; overflow-y: auto; grid-template: "top" max-content "foot" max-content "board" max-content "news" max-content "theory" max-content "side" max-content / 100%; }
  .hd header, .hd footer { flex-wrap: wrap; padding: 0.5rem; gap: 0.5rem; }
  .hd footer div { flex-basis: 100%; }
  .hd .board { width: 100%; aspect-ratio: 1010 / 496; margin-top: 2rem; }
  .hd .views { top: -1.6rem; }
}
</style>
