// Dubbing a file: upload, progress, corrections and the result. Text goes into textContent or value alone.
import { openSocket } from "./connection.js";
import { download } from "./transcript.js";

const PIECE_BYTES = 1 << 20;
const KEEP_ALIVE_MS = 60000;
const TYPES = { mp3: "audio/mpeg", mp4: "video/mp4", webm: "video/webm", mkv: "video/x-matroska" };

const $ = (id) => document.getElementById(id);
const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const clock = (seconds) => `${Math.floor(seconds / 60)}:${String(Math.floor(seconds % 60)).padStart(2, "0")}`;
const fields = () => [...$("dub-lines").querySelectorAll("textarea")];

function say(id, text) {
  Object.assign($(id), { textContent: text, hidden: !text });
}

function showProgress(step, share) {
  say("dub-step", step);
  $("dub-progress").hidden = share === undefined;
  $("dub-progress").value = share ?? 0;
}

function row({ start, transcript, translation, speaker, language }, index, target, hasSeveral) {
  const [item, jump, heard, field] = ["li", "button", "p", "textarea"].map((tag) => document.createElement(tag));
  jump.textContent = clock(start);
  jump.setAttribute("aria-label", `Play from line ${index + 1}, at ${clock(start)}`);
  jump.onclick = () => Object.assign($("dub-player"), { currentTime: start }).play().catch(() => {});
  Object.assign(heard, { className: "heard", lang: language });
  heard.textContent = hasSeveral ? `Speaker ${speaker}: ${transcript}` : transcript;
  Object.assign(field, { defaultValue: translation, lang: target, rows: 2, maxLength: 1000 });
  field.setAttribute("aria-label", `Translation of line ${index + 1}`);
  item.append(jump, heard, field);
  return item;
}

/** One file's dub. It lives on the server for as long as this socket does. */
class Job {
  #socket;
  #pieces = [];
  #isBusy = true;
  #wasRefused = false;
  result;

  constructor(file, { glossary, ...query }) {
    Object.assign(this, { file, glossary, target: query.to });
    this.#socket = openSocket("v1/dub", query);
    this.#socket.onmessage = ({ data }) => (data instanceof Blob ? this.#pieces.push(data) : this.#receive(JSON.parse(data)));
    this.#socket.onclose = () => this.#lost();
    this.timer = setInterval(() => this.#isBusy || this.#send("s2st.dub.correct", { lines: [] }), KEEP_ALIVE_MS);
    showProgress("Uploading", 0);
  }

  #send(type, fields) {
    this.#socket.send(JSON.stringify({ type, ...fields }));
  }

  async #upload() {
    for (let sent = 0; sent < this.file.size && this.#socket.readyState === WebSocket.OPEN; sent += PIECE_BYTES) {
      showProgress("Uploading", sent / this.file.size);
      this.#socket.send(await this.file.slice(sent, sent + PIECE_BYTES).arrayBuffer());
      while (this.#socket.bufferedAmount > 4 * PIECE_BYTES && this.#socket.readyState === WebSocket.OPEN) await pause(20);
    }
    if (this.#socket.readyState !== WebSocket.OPEN) return;
    this.#send("s2st.dub.start", { glossary: this.glossary });
    showProgress("Loading the models", 0);
  }

  #receive(event) {
    if (event.type === "s2st.dub.ready") this.#upload().catch(() => say("dub-problem", "That file cannot be read. Choose another."));
    if (event.type === "s2st.dub.progress") showProgress(event.step, event.share);
    if (event.type === "s2st.dub.lines") this.#showLines(event.lines);
    if (event.type === "s2st.dub.done") this.#showResult(event);
    if (event.type === "s2st.notice") say("dub-notice", `${$("dub-notice").textContent} ${event.message}`);
    if (event.type === "error") {
      this.#wasRefused = true;
      say("dub-problem", event.error.message);
    }
  }

  #showLines(lines) {
    const hasSeveral = lines.some(({ speaker }) => speaker > 1);
    if (!fields().length) $("dub-lines").append(...lines.map((line, index) => row(line, index, this.target, hasSeveral)));
    // A field that has been typed in keeps what was typed.
    fields().forEach((field, index) => (field.defaultValue = lines[index].translation));
  }

  #showResult({ name, subtitles }) {
    const suffix = name.split(".").pop();
    const stem = `${this.file.name.replace(/\.[^.]*$/, "")}.${this.target}`;
    this.result = { stem, suffix, subtitles, blob: new Blob(this.#pieces.splice(0), { type: TYPES[suffix] }) };
    URL.revokeObjectURL($("dub-player").src);
    $("dub-player").src = URL.createObjectURL(this.result.blob);
    $("dub-player").classList.toggle("sound", suffix === "mp3");
    $("dub-result").hidden = this.#isBusy = false;
    showProgress("Done. Correct any line, and it alone is spoken again.");
    this.offerCorrection();
  }

  #corrections() {
    const lines = fields().map((field, index) => ({ index, text: field.value, spoken: field.defaultValue }));
    return lines.filter(({ text, spoken }) => text !== spoken).map(({ index, text }) => ({ index, text }));
  }

  offerCorrection() {
    $("dub-correct").disabled = this.#isBusy || !this.#corrections().length;
  }

  correct() {
    this.#isBusy = $("dub-correct").disabled = true;
    say("dub-notice", "");
    showProgress("Speaking", 0);
    this.#send("s2st.dub.correct", { lines: this.#corrections() });
  }

  #lost() {
    clearInterval(this.timer);
    this.#isBusy = $("dub-correct").disabled = true;
    showProgress("");
    if (!this.#wasRefused) say("dub-problem", "The server ended this dub, or did not accept the token. Choose the file again.");
  }

  discard() {
    this.#socket.onmessage = this.#socket.onclose = null;
    this.#socket.close();
    clearInterval(this.timer);
  }
}

/** `shared` gives the page's languages, token and glossary. `limits` are the server's. */
export function wireDubbing(shared, limits) {
  let job;

  function discard() {
    job?.discard();
    job = undefined;
    URL.revokeObjectURL($("dub-player").src);
    $("dub-player").removeAttribute("src");
    $("dub-player").load();
    $("dub-lines").replaceChildren();
    $("dub-result").hidden = $("dub-discard").hidden = true;
    for (const id of ["dub-problem", "dub-notice"]) say(id, "");
    showProgress("");
  }

  function start(file) {
    if (!file) return;
    if (file.size > limits.bytes) return say("dub-problem", `That file is over ${limits.bytes / 1e6} MB. Use s2st translate --dub.`);
    discard();
    const background = $("dub-background").checked ? "keep" : "none";
    job = new Job(file, { ...shared(), background, speakers: $("dub-several").checked ? "auto" : 1 });
    $("dub-discard").hidden = false;
    $("dub").scrollIntoView({ block: "nearest" });
  }

  $("dub-limits").textContent = `${limits.bytes / 1e6} MB and ${limits.seconds / 60} minutes`;
  $("dub-choose").onclick = () => $("dub-file").click();
  $("dub-file").onchange = () => {
    start($("dub-file").files[0]);
    $("dub-file").value = "";
  };
  const carriesFile = (event) => event.dataTransfer.types.includes("Files");
  document.ondragover = (event) => void (carriesFile(event) && event.preventDefault());
  document.ondrop = (event) => {
    if (!carriesFile(event)) return;
    event.preventDefault();
    start(event.dataTransfer.files[0]);
  };
  // These two buttons go away when pressed, and would take the keyboard's place with them.
  $("dub-discard").onclick = () => {
    discard();
    $("dub-choose").focus();
  };
  $("dub-correct").onclick = () => {
    job.correct();
    $("dub-player").focus();
  };
  $("dub-lines").oninput = () => job.offerCorrection();
  $("dub-save").onclick = () => download(`${job.result.stem}.${job.result.suffix}`, job.result.blob, job.result.blob.type);
  $("dub-subtitles").onclick = () => download(`${job.result.stem}.vtt`, job.result.subtitles, "text/vtt");
}
