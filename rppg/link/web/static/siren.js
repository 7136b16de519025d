// Sound, vibration, and keeping the screen on. A browser allows them only after a tap.

/** The monitor's own two tones: [pitch in Hz, length in s, rest in s]. */
const TONES = {
  physiological: {
    notes: [[784, 0.15, 0.07], [988, 0.15, 0.07], [1175, 0.15, 0.3], [988, 0.15, 0.07], [1175, 0.15, 0.1]],
    repeatS: 2.5,
  },
  // Repeated sooner than at the monitor: here it may be all that says the monitor is dead.
  technical: { notes: [[523, 0.35, 0.1], [392, 0.45, 0.1]], repeatS: 3 },
};
const FADE_S = 0.015;

function vibrate(patternMs) {
  if (navigator.userActivation?.hasBeenActive !== false) navigator.vibrate?.(patternMs);
}

class Siren {
  #audio = null;
  #tone = null;
  #playedS = -Infinity;

  /** Asked of the browser each time: a phone call or a lock can take the sound away again. */
  get armed() {
    return this.#audio?.state === "running";
  }

  /** Must be called from a tap. */
  async arm() {
    if (navigator.audioSession) navigator.audioSession.type = "playback"; // past an iPhone's silent switch
    if (this.#audio?.state === "interrupted") {
      this.#audio.close(); // after a lock or a call, Safari may never resume it
      this.#audio = null;
    }
    this.#audio ??= new AudioContext();
    await this.#audio.resume();
  }

  /** Keep this tone going; null for silence. */
  sound(tone) {
    if (tone !== this.#tone) {
      if (!tone) vibrate(0);
      [this.#tone, this.#playedS] = [tone, -Infinity];
    }
    if (tone && now() - this.#playedS >= tone.repeatS) {
      this.#playedS = now();
      this.play(tone.notes);
    }
  }

  play(notes) {
    vibrate(notes.flatMap(([, lengthS, restS]) => [lengthS * 1000, restS * 1000]));
    if (!this.armed) return;
    let startS = this.#audio.currentTime + 0.02;
    for (const [pitchHz, lengthS, restS] of notes) {
      // A square wave's overtones are what a phone's loudspeaker carries.
      const voice = new OscillatorNode(this.#audio, { type: "square", frequency: pitchHz });
      const level = new GainNode(this.#audio, { gain: 0 });
      level.gain
        .setValueAtTime(0, startS)
        .linearRampToValueAtTime(0.8, startS + FADE_S)
        .setValueAtTime(0.8, startS + lengthS - FADE_S)
        .linearRampToValueAtTime(0, startS + lengthS);
      voice.connect(level).connect(this.#audio.destination);
      voice.start(startS);
      voice.stop(startS + lengthS);
      startS += lengthS + restS;
    }
  }
}

class ScreenKeeper {
  #lock = null;

  get awake() {
    return this.#lock?.released === false;
  }

  /** The browser drops the lock whenever the page is hidden, and offers none over plain HTTP. */
  async keep() {
    if (this.awake || document.hidden) return;
    this.#lock = await navigator.wakeLock?.request("screen").catch(() => null);
  }
}
