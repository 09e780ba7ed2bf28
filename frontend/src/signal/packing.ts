const MISSING_UV = -32768;

export function bytesOf(base64: string): Uint8Array {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let n = 0; n < text.length; n++) bytes[n] = text.charCodeAt(n);
  return bytes;
}

/** Decodes the server's Base64 of 16-bit microvolts, times `sign`. Missing signal becomes NaN. */
export function unpackMv(base64: string, sign = 1): Float32Array {
  const uv = new Int16Array(bytesOf(base64).buffer);
  const mv = new Float32Array(uv.length);
  for (let n = 0; n < uv.length; n++) {
    mv[n] = uv[n] === MISSING_UV ? Number.NaN : (sign * (uv[n] as number)) / 1000;
  }
  return mv;
}

/** Returns the lowest and the highest value, with zero between them. */
export function extremesMv(mv: Float32Array): [low: number, high: number] {
  let [low, high] = [0, 0];
  for (let n = 0; n < mv.length; n++) {
    const value = mv[n] as number;
    if (value < low) low = value;
    if (value > high) high = value;
  }
  return [low, high];
}
