import { useEffect } from "preact/hooks";
import { preference } from "@/browser/preferences";

const REPEAT_MS = 5000;
const NOTES_HZ = [880, 880, 1175];
const NOTE_S = 0.18;

export const hasSound = preference("alert-sound", true);
let speaker: AudioContext | undefined;

function chime() {
  // A browser lets a page make sound only once someone has used it.
  if (!navigator.userActivation?.hasBeenActive) return;
  speaker ??= new AudioContext();
  for (const [place, frequency] of NOTES_HZ.entries()) {
    const startS = speaker.currentTime + place * NOTE_S;
    const [note, volume] = [new OscillatorNode(speaker, { frequency }), new GainNode(speaker)];
    volume.gain.setValueAtTime(0.25, startS).linearRampToValueAtTime(0, startS + NOTE_S);
    note.connect(volume).connect(speaker.destination);
    note.start(startS);
    note.stop(startS + NOTE_S);
  }
}

/** Sounds the alert chime every few seconds while it is wanted and sound is on. */
export function useChime(isWanted: boolean) {
  const sounds = isWanted && hasSound.value;
  useEffect(() => {
    if (!sounds) return;
    chime();
    const timer = setInterval(chime, REPEAT_MS);
    return () => clearInterval(timer);
  }, [sounds]);
}
