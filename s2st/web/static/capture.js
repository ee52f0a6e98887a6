// Runs on the audio thread: gathers 20 ms of the microphone into PCM16, with its peak level.
registerProcessor("capture", class extends AudioWorkletProcessor {
  block = new Int16Array(Math.round(sampleRate / 50));
  filled = 0;
  peak = 0;

  process([input]) {
    for (const sample of input[0] ?? []) {
      this.peak = Math.max(this.peak, Math.abs(sample));
      this.block[this.filled++] = Math.max(-1, Math.min(1, sample)) * 32767;
      if (this.filled === this.block.length) {
        this.port.postMessage({ pcm: this.block.buffer, peak: this.peak });
        this.filled = this.peak = 0;
      }
    }
    return true;
  }
});
