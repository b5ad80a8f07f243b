import workletURL from "./capture.worklet?worker&url";

/** The sections of an eighth-order Butterworth filter; Web Audio takes a low-pass Q in dB. */
const sectionQdB = [0.5098, 0.6013, 0.9, 2.5629].map((q) => 20 * Math.log10(q));
const cutoffHz = 3400;

const refusals: Record<string, string> = {
  NotAllowedError: "the browser blocks the microphone: allow it for this page, beside the address bar",
  NotFoundError: "this device has no microphone",
  NotReadableError: "another program is using the microphone",
};

/** Opens the microphone, and returns what closes it. */
export async function openMicrophone(
  onFrame: (pcm: Int16Array<ArrayBuffer>) => void,
  onUnplugged: () => void,
): Promise<() => void> {
  if (!isSecureContext) throw new Error("browsers allow the microphone only over HTTPS: switch it on in Settings");
  const stream = await navigator.mediaDevices.getUserMedia({ audio: { channelCount: 1 } }).catch((error: Error) => {
    throw new Error(refusals[error.name] ?? `the microphone did not open: ${error.message}`);
  });
  const context = new AudioContext();
  const close = () => {
    for (const track of stream.getTracks()) track.stop();
    context.close();
  };
  for (const track of stream.getTracks()) track.onended = onUnplugged;
  await context.audioWorklet.addModule(workletURL).catch((error) => {
    close();
    throw error;
  });
  const capture = new AudioWorkletNode(context, "capture", { channelCount: 1, channelCountMode: "explicit" });
  capture.port.onmessage = ({ data }) => onFrame(data);
  let node: AudioNode = context.createMediaStreamSource(stream);
  for (const Q of sectionQdB) node = node.connect(new BiquadFilterNode(context, { frequency: cutoffHz, Q }));
  node.connect(capture).connect(context.destination);
  return close;
}
