// The socket, which comes back by itself when it is lost.

const FIRST_RETRY_MS = 500;
const LAST_RETRY_MS = 5000;
const MAX_UNSENT_BYTES = 4 << 20; // about 40 s of audio

export const toBytes = (base64) => Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));

export function toBase64(file) {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result.split(",")[1] ?? "");
    reader.onerror = () => reject(reader.error);
    reader.readAsDataURL(file);
  });
}

/** A token or key goes in a subprotocol, since a URL ends up in the logs of proxies. */
export function openSocket(path, { token, key, ...parameters }) {
  const url = new URL(path, location.href);
  url.protocol = url.protocol.replace("http", "ws");
  url.search = new URLSearchParams(parameters);
  const encoded = (text) => encodeURIComponent(text).replaceAll("(", "%28").replaceAll(")", "%29");
  const secrets = Object.entries({ token, key }).filter(([, text]) => text);
  return new WebSocket(url, ["realtime", ...secrets.map(([name, text]) => `s2st-${name}.${encoded(text)}`)]);
}

export class Connection {
  #socket;
  #timer;
  #delay = FIRST_RETRY_MS;

  /** `parameters` gives the query of each attempt. `lost` is told if it had opened, and may return false to stop retrying. */
  constructor({ path, parameters, receive, lost }) {
    Object.assign(this, { path, parameters, receive, lost });
  }

  get ready() {
    return this.#socket?.readyState === WebSocket.OPEN;
  }

  connect() {
    if (this.#socket?.readyState <= WebSocket.OPEN) return;
    clearTimeout(this.#timer);
    const socket = (this.#socket = openSocket(this.path, this.parameters()));
    let opened = false;
    socket.onopen = () => (opened = true);
    socket.onmessage = ({ data }) => {
      const event = JSON.parse(data);
      if (event.type !== "error") this.#delay = FIRST_RETRY_MS;
      this.receive(event);
    };
    socket.onclose = async () => {
      if ((await this.lost(opened)) === false) return;
      this.#timer = setTimeout(() => this.connect(), this.#delay);
      this.#delay = Math.min(2 * this.#delay, LAST_RETRY_MS);
    };
  }

  /** Start again at once, with new parameters. */
  reconnect() {
    if (this.#socket) {
      this.#socket.onmessage = this.#socket.onclose = null;
      this.#socket.close();
    }
    this.connect();
  }

  send(type, fields = {}) {
    if (this.ready) this.#socket.send(JSON.stringify({ type, ...fields }));
  }

  /** Returns false if the audio could not be sent. */
  sendAudio(pcm) {
    const room = this.ready && this.#socket.bufferedAmount < MAX_UNSENT_BYTES;
    if (room) this.#socket.send(pcm);
    return room;
  }
}
